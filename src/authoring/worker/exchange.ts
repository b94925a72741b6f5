/** The arrays that carry a batch between a shard and its callbacks. `crates/algorithms/src/hosted` gives their rows. */

import { show } from '../../base/errors.js'

/** In the order of the native `Call`. */
export const Call = {
  Start: 0,
  Extend: 1,
  Degrees: 2,
  Vertices: 3,
  EdgesAdded: 4,
  EdgesRemoved: 5,
  Mail: 6,
  Update: 7,
  Sum: 8,
  Totals: 9,
  Quiet: 10,
  Values: 11,
  Reset: 12,
} as const

/** A run of numbers that grows. */
export class Numbers {
  items: Float64Array = new Float64Array(1024)
  length = 0

  /** Lengthens the run by `count`, and returns where the new part begins. Read `items` only after this. */
  extend(count: number): number {
    const at = this.length
    this.length += count
    if (this.length > this.items.length) {
      const items = new Float64Array(Math.max(this.length, 2 * at))
      items.set(this.items)
      this.items = items
    }
    return at
  }

  push(item: number): void {
    const at = this.extend(1)
    this.items[at] = item
  }
}

/** The answer of a callback as a number, with NaN for `undefined`. */
export function toValue(callback: string, value: unknown): number {
  if (value === undefined) return NaN
  if (typeof value === 'number' && !Number.isNaN(value)) return value
  throw new Error(`${callback} returned ${show(value)}; return a number that is not NaN, or undefined for none`)
}

/** One algorithm's callbacks on one graph thread. */
export interface Runner {
  /** The slot of the vertex whose callback is running, or -1. */
  readonly slot: number
  run(call: number, input: Numbers, output: Numbers): void
}
