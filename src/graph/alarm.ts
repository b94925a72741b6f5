/** Moves a wall clock while nobody calls. It sleeps until an edge may expire, since every call moves the clock itself. */

import type { EdgetideError } from '../base/errors.js'
import { type TimeUnit, fromMilliseconds } from '../events/span.js'
import type { Lifecycle } from '../native/lifecycle.js'
import { answerAtMove } from '../native/moves.js'
import { listen } from '../native/port.js'
import type { NativeGraph } from '../native/types.js'

/** The shortest sleep, and so the most by which an expiry that nobody asks about is late. */
export const TICK_MS = 50
/**
 * No sleep is longer, since a timer does not notice that the system's clock was set forward, or that the machine was
 * suspended.
 */
const LONGEST_SLEEP_MS = 60_000

/** A graph, as its alarm sees it. */
interface Sleeper {
  readonly native: NativeGraph
  readonly lifecycle: Lifecycle
  readonly settings: { timeUnit: TimeUnit }
  /** Brings the clock up to the present. */
  flush(): void
  close(cause: EdgetideError): Promise<void>
}

/** It holds the graph weakly and not the process, so a graph that is dropped is still collected. */
export class Alarm {
  readonly #graph: WeakRef<Sleeper>
  #timer: NodeJS.Timeout | undefined
  #isListening = false

  constructor(graph: Sleeper) {
    this.#graph = new WeakRef(graph)
    graph.lifecycle.onEnd(this.#stop)
  }

  /** Moves the clock if an edge is due, and sleeps until the next one is, or until events bring others. */
  check(): void {
    const graph = this.#graph.deref()
    if (!graph || graph.lifecycle.cause) return
    try {
      if (millisecondsToExpiry(graph) <= 0) graph.flush()
      // Listening comes before looking, so that no event of a load falls between the two.
      if (!this.#isListening) answerAtMove(graph.native, graph.lifecycle, listen(this.#moved))
      this.#isListening = true
      this.#sleep(millisecondsToExpiry(graph))
    } catch (error) {
      graph.close(error as EdgetideError).catch(() => {})
    }
  }

  /** It waits a tick before it listens again, so a busy graph pays for one look in each tick. */
  readonly #moved = (ended: Error | undefined): void => {
    this.#isListening = false
    if (!ended) this.#sleep(0)
  }

  readonly #stop = (): void => clearTimeout(this.#timer)

  #sleep(milliseconds: number): void {
    this.#stop()
    if (milliseconds === Infinity) return
    const delay = Math.min(Math.max(Math.ceil(milliseconds), TICK_MS), LONGEST_SLEEP_MS)
    this.#timer = setTimeout(() => this.check(), delay).unref()
  }
}

function millisecondsToExpiry({ native, settings }: Sleeper): number {
  const due = native.nextExpiry(native.counters().clock ?? -Infinity)
  return due / fromMilliseconds(1, settings.timeUnit) - Date.now()
}
