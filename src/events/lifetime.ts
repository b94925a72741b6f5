/** The lifetime that a caller gives an edge, as numbers in the stream's unit. */

import { EdgetideError, failure } from '../base/errors.js'
import { binding } from '../native/binding.js'
import { refused, toTime } from './events.js'
import { type ParsedSpan, type TimeUnit, readSpan } from './span.js'

/** The stream's unit of time. */
export interface Units {
  timeUnit: TimeUnit
  /** Whether `timeUnit` was given, not assumed. */
  knowsUnit: boolean
}

/** A stream tends to repeat one span. */
let latest: { text: string; unit: TimeUnit; span: ParsedSpan } | undefined

/** `null` is how JSON and databases say none. */
export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null
}

/** `time` is the edge's own, or NaN. */
export function toTtl(ttl: unknown, time: number, { timeUnit, knowsUnit }: Units): number {
  let amount = typeof ttl === 'bigint' || ttl === 'Infinity' ? Number(ttl) : ttl
  if (typeof amount === 'string') {
    if (latest?.text !== amount || latest.unit !== timeUnit) {
      latest = { text: amount, unit: timeUnit, span: readSpan(amount, timeUnit) }
    }
    const { span } = latest
    if (span.namesUnit && !knowsUnit && Math.abs(time) > binding().MAX_SECONDS) {
      throw failure('INVALID_OPTION', [
        `time ${time} is too large for seconds; say the unit with `,
        { option: 'timeUnit' },
      ])
    }
    amount = span.countsEvents ? NaN : span.amount
  }
  if (typeof amount === 'number' && amount >= 0) return amount
  throw refused('ttl', ttl, "a span of time from zero up, such as '90s' or a number in the stream's unit, or Infinity")
}

export function toUntil(until: unknown, unit: TimeUnit): number {
  return until === Infinity || until === 'Infinity' ? Infinity : toTime(until, unit, 'until')
}

export function bothLifetimes(): EdgetideError {
  return new EdgetideError('INVALID_INPUT', 'the edge has both ttl and until; give one of them')
}
