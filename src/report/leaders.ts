/** The vertices that lead, and the past values of those that may be leading when the stream ends. */

import type { Result } from '../results/snapshot.js'

const LEADERS = 6
/** How far down the order a vertex starts to be followed. */
export const CONTENDERS = 32
/** The most vertices followed. The one that has been out of contention longest gives way. */
const FOLLOWED = 128

export class Leaders {
  /** For each vertex its value by the number of the snapshot, in the order that they were last in contention. */
  readonly #pasts = new Map<string, Map<number, number>>()

  record(snapshot: number, result: Result): void {
    for (const [id] of result.top(CONTENDERS)) {
      const past = this.#pasts.get(id) ?? new Map<number, number>()
      this.#pasts.delete(id)
      this.#pasts.set(id, past)
    }
    for (const id of this.#pasts.keys()) if (this.#pasts.size > FOLLOWED) this.#pasts.delete(id)
    for (const [id, past] of this.#pasts) {
      const value = result.get(id)
      if (typeof value === 'number') past.set(snapshot, value)
    }
  }

  forget(snapshot: number): void {
    for (const past of this.#pasts.values()) past.delete(snapshot)
  }

  valueAt(snapshot: number, id: string): number | undefined {
    return this.#pasts.get(id)?.get(snapshot)
  }
}

/** The first few vertices, or none if they all tie for the lead, as in the innermost core. */
export function leadersOf(result: Result): [string, number | string][] {
  const leading = result.top(LEADERS)
  return leading.length === LEADERS && leading[0][1] === leading[LEADERS - 1][1] ? [] : leading
}
