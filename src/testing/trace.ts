/** Finds out which vertices keep an algorithm from settling. */

import { basename } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

import { type Algorithm, RECIPE, type Trace } from '../algorithms/algorithm.js'

/** How long the graph threads are listened to. */
const LISTEN_MS = 300
const MOST_NAMED = 5

function flags(count: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * count))
}

export class Tracer {
  /** The same algorithm, whose graph threads report here once they are asked to. */
  readonly algorithm: Algorithm
  readonly #trace: Trace
  readonly #name: string

  /** `ids` are all that the streams use. */
  constructor(algorithm: Algorithm, ids: readonly string[]) {
    const recipe = algorithm[RECIPE]
    this.#trace = { ids, isOn: flags(1), mailed: flags(ids.length), woken: flags(ids.length) }
    this.#name = decodeURIComponent(basename(recipe.module?.url ?? ''))
    this.algorithm = {
      ...algorithm,
      [RECIPE]: { ...recipe, module: recipe.module && { ...recipe.module, trace: this.#trace } },
    }
  }

  /** Describes an algorithm that is overdue and still running. */
  async describe(): Promise<string> {
    const { ids, isOn, mailed, woken } = this.#trace
    Atomics.store(isOn, 0, 1)
    await sleep(LISTEN_MS)
    const named = (marks: Int32Array): string => {
      const marked = ids.filter((_, index) => Atomics.load(marks, index) === 1).map((id) => JSON.stringify(id))
      return marked.slice(0, MOST_NAMED).join(', ') + (marked.length > MOST_NAMED ? ' and others' : '')
    }
    const [receivers, wakers] = [named(mailed), named(woken)]
    const sign =
      (receivers && `mail still reaches ${receivers}`) ||
      (wakers && `wake() still updates ${wakers}`) ||
      'no mail moves, so a callback may never return'
    return `the algorithm of ${this.#name} did not settle in time (${sign})`
  }
}
