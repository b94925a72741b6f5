/** The lifetime that a caller gives an edge, as numbers in the stream's unit. */

import { EdgetideError } from '../base/errors.js'
import { refused, toTime } from './events.js'
import { type ParsedSpan, type TimeUnit, readSpan } from './span.js'
import { type Units, checkSeconds } from './units.js'

/** The span that was parsed last, which is kept because a stream tends to repeat one. */
let latest: { text: string; unit: TimeUnit; span: ParsedSpan } | undefined

/** Whether a value is neither `undefined` nor `null`, which is how JSON and databases say none. */
export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null
}

/**
 * A `ttl` in the stream's unit. `time` is the edge's own, or NaN. A span such as `90s` makes seconds matter where they
 * were only assumed, so from then on `units` has every time checked for being in seconds.
 */
export function toTtl(ttl: unknown, time: number, units: Units): number {
  const { timeUnit } = units
  let amount = typeof ttl === 'bigint' || ttl === 'Infinity' ? Number(ttl) : ttl
  if (typeof amount === 'string') {
    if (latest?.text !== amount || latest.unit !== timeUnit) {
      latest = { text: amount, unit: timeUnit, span: readSpan(amount, timeUnit) }
    }
    const { span } = latest
    if (span.namesUnit && !units.knowsUnit && !units.assumesSeconds) {
      checkSeconds(time)
      units.assumesSeconds = true
    }
    amount = span.countsEvents ? NaN : span.amount
  }
  if (typeof amount === 'number' && amount >= 0) return amount
  throw refused('ttl', ttl, "a span of time from zero up, such as '90s' or a number in the stream's unit, or Infinity")
}

export function toUntil(until: unknown, units: Units): number {
  const time = until === Infinity || until === 'Infinity' ? Infinity : toTime(until, units.timeUnit, 'until')
  if (units.assumesSeconds) checkSeconds(time)
  return time
}

export function bothLifetimes(): EdgetideError {
  return new EdgetideError('INVALID_INPUT', 'the edge has both ttl and until; give one of them')
}
