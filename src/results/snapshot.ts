/** Snapshots and their results. Values stay on the native side until they are asked for. */

import type { Algorithm, Algorithms, HasGroups, NamedRecipes } from '../algorithms/algorithm.js'
import { checkNumber } from '../base/checks.js'
import { EdgetideError } from '../base/errors.js'
import { type Id, toId } from '../events/events.js'
import type { NativeSnapshot, SummarySpec } from '../native/types.js'

/** One algorithm's result. It iterates over `[id, value]` in birth order, leaving out vertices with no value. */
export interface Result<Value = number | string, Summary = object> extends Iterable<[string, Value]> {
  /** The figures of the whole. */
  readonly summary: Readonly<Summary>
  /** A vertex's value; `undefined` if it has none or is not in the graph. */
  get(id: Id): Value | undefined
  /**
   * The `count` (10) leading values: the smallest distances and arrivals, and otherwise the largest.
   * Birth order breaks ties, and is the only order among values that are ids.
   */
  top(count?: number): [string, Value][]
  /** The values that differ from those of the graph's previous snapshot. `undefined` means that the value is gone. */
  changes(): [string, Value | undefined][]
  /** All ids and values, in birth order. Numbers come as a `Float64Array`. */
  columns(): { ids: string[]; values: Value extends number ? Float64Array : string[] }
}

/** A result whose values name groups, such as that of `components`. */
export interface GroupedResult<Summary = object, Label = string> extends Result<Label, Summary> {
  /** The `count` (10) most frequent values, each with the number of vertices that have it. */
  groups(count?: number): [Label, number][]
}

export type ResultOf<A> =
  A extends Algorithm<infer Value, infer Summary>
    ? HasGroups<A, Value> extends true
      ? GroupedResult<Summary, Value>
      : Result<Value, Summary>
    : never

/** The graph and its results at one point of the stream. It never changes, and outlives its graph. */
export interface Snapshot<A extends Algorithms = Algorithms> {
  /** The number of the latest event. */
  readonly events: number
  /** The clock; `null` if there has been no time. */
  readonly time: number | null
  /** The live vertices. */
  readonly vertices: number
  /** The live edges. */
  readonly edges: number
  /** The deletes and updates so far that found no edge. */
  readonly missed: number
  /** `false` if it was asked for with `settle: false`. */
  readonly settled: boolean
  /** Each algorithm's result, by its name. */
  readonly results: { readonly [Name in keyof A]: ResultOf<A[Name]> }
  /** Frees its values now, and not at some later garbage collection. Its counts and summaries stay readable. */
  [Symbol.dispose](): void
}

const PAGE = 16_384

function checkCount(count: number): number {
  return checkNumber('count', count, 'a whole number from 0 up', (value) => value >= 0 && Math.floor(value) === value)
}

/** A snapshot's values, until it is disposed. */
interface Hold {
  native?: NativeSnapshot
}

/** Both kinds of result. */
export class NativeResult implements Result {
  readonly summary: object
  readonly #hold: Hold
  readonly #index: number
  readonly #namesVertices: boolean

  constructor(hold: Hold, index: number, spec: SummarySpec, totals: string[] = []) {
    const figures = [...spec.figures, ...totals.map((name, at) => [name, spec.totals[at] ?? 0])]
    this.summary = Object.freeze(Object.fromEntries(figures))
    this.#hold = hold
    this.#index = index
    this.#namesVertices = spec.namesVertices
    Object.freeze(this)
  }

  get #native(): NativeSnapshot {
    if (this.#hold.native) return this.#hold.native
    throw new EdgetideError('CLOSED', 'the snapshot was disposed; read its values before that')
  }

  get(id: Id): number | string | undefined {
    return this.#native.get(this.#index, toId('id', id)) ?? undefined
  }

  top(count = 10): [string, number | string][] {
    return this.#native.top(this.#index, checkCount(count)) as [string, number | string][]
  }

  groups(count = 10): [string, number][] {
    if (!this.#namesVertices)
      throw new EdgetideError('INVALID_OPTION', 'groups() is for values that are ids; use top()')
    return this.#native.groups(this.#index, checkCount(count))
  }

  changes(): [string, number | string | undefined][] {
    return this.#native.changes(this.#index).map(([id, value]) => [id, value ?? undefined])
  }

  *#pages(): Generator<ReturnType<NativeSnapshot['page']>> {
    for (let birth = -1; ;) {
      const page = this.#native.page(this.#index, birth, PAGE)
      yield page
      if (page.ids.length < PAGE) return
      birth = page.last
    }
  }

  *[Symbol.iterator](): Generator<[string, number | string]> {
    for (const { ids, values, labels } of this.#pages()) {
      for (let index = 0; index < ids.length; index++)
        yield [ids[index], this.#namesVertices ? labels[index] : values[index]]
    }
  }

  columns(): { ids: string[]; values: Float64Array | string[] } {
    const pages = [...this.#pages()]
    const ids = pages.flatMap((page) => page.ids)
    if (this.#namesVertices) return { ids, values: pages.flatMap((page) => page.labels) }
    const values = new Float64Array(ids.length)
    pages.forEach((page, index) => values.set(page.values, index * PAGE))
    return { ids, values }
  }

  /** Whether the values are ids. */
  static namesVertices(result: Result): result is GroupedResult {
    return (result as NativeResult).#namesVertices
  }
}

export function toSnapshot(native: NativeSnapshot, { names, recipes }: NamedRecipes): Snapshot {
  const { counters, vertices, edges, missed, settled, summaries } = native.head()
  const hold: Hold = { native }
  const result = (name: string, index: number): [string, Result] => [
    name,
    new NativeResult(hold, index, summaries[index], recipes[index].totals),
  ]
  const results = Object.freeze(Object.fromEntries(names.map(result)))
  const dispose = (): void => {
    hold.native?.release()
    hold.native = undefined
  }
  const fields = { events: counters.events, time: counters.clock ?? null, vertices, edges, missed, settled, results }
  return Object.freeze(Object.defineProperty(fields, Symbol.dispose, { value: dispose })) as Snapshot
}
