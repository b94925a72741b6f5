/** The stream's unit of time, and the guard against times in another. */

import { type EdgetideError, failure } from '../base/errors.js'
import { binding } from '../native/binding.js'
import type { TimeUnit } from './span.js'

export interface Units {
  timeUnit: TimeUnit
  /** Whether `timeUnit` was given, not assumed. */
  knowsUnit: boolean
  /** Whether seconds are only assumed, and something counts on them: the wall clock, or a span that named a unit. */
  assumesSeconds?: boolean
}

let mostSeconds: number | undefined

/** Whether a time is more likely in a smaller unit, as that of `Date.now()` is. */
export function exceedsSeconds(time: number): boolean {
  return Math.abs(time) > (mostSeconds ??= binding().MAX_SECONDS) && Number.isFinite(time)
}

export function notSeconds(time: number): EdgetideError {
  const cause = `time ${time} is too large for seconds; say the unit with `
  return failure('INVALID_OPTION', [cause, { option: 'timeUnit' }, ': s, ms, us or ns'])
}

export function checkSeconds(time: number): void {
  if (exceedsSeconds(time)) throw notSeconds(time)
}
