/** Tells on this side which events the engine is sure to take. */

import type { Row } from '../events/row.js'
import type { Bounds } from '../native/types.js'

/**
 * The width of a number: 1 if it fits 32 bits with no sign, and else 2. Under a memory limit, the first number of each
 * width may be refused.
 */
function widthOf(number: number): number {
  return Object.is(number >>> 0, number) ? 1 : 2
}

/** Whether the engine is sure to take this event. */
export function isWithin(bounds: Bounds, row: Row, hasTime: boolean): boolean {
  if (!(bounds.ops & (1 << row.op)) || row.weight < bounds.minWeight) return false
  if (bounds.checksViews && (row.weight < 0 || row.attributes.hasNegative)) return false
  if (bounds.weightWidth < 2 && row.weight !== 1 && widthOf(row.weight) > bounds.weightWidth) return false
  if (bounds.timeWidth < 2 && hasTime && widthOf(row.time) > bounds.timeWidth) return false
  if (row.hasLifetime && !(bounds.lifetimes && (hasTime || bounds.hasClock))) return false
  return hasTime ? row.time >= bounds.minTime && row.time <= bounds.maxTime : bounds.hasClock || !bounds.needsTime
}

/** Makes the bounds what they will be after an event with this time. */
export function narrow(bounds: Bounds, time: number): void {
  bounds.hasClock = true
  if (bounds.ordered) bounds.minTime = time
}
