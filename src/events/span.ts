/** Spans, and the units of time. */

import { badOption } from '../base/errors.js'
import type { SpanSpec } from '../native/types.js'

/** A stretch of the stream: `90s`, `15m`, `12h`, `30d`, `2w`, a bare number in the stream's unit, or `1000events`. */
export type Span = string | number

/** The unit of the stream's times. */
export type TimeUnit = 's' | 'ms' | 'us' | 'ns'

export const PER_SECOND: Record<TimeUnit, number> = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 }

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 }

export interface ParsedSpan extends SpanSpec {
  /** Whether it named a unit of time, so that the stream's unit matters. */
  namesUnit: boolean
}

/** Milliseconds in the stream's unit. */
export function fromMilliseconds(milliseconds: number, unit: TimeUnit): number {
  return unit === 's' ? milliseconds / 1000 : milliseconds * (PER_SECOND[unit] / 1000)
}

/** A span of any size from zero up; its amount is NaN if the text is none. */
export function readSpan(span: unknown, unit: TimeUnit): ParsedSpan {
  const [, digits, suffix] = /^(\d*\.?\d+(?:e[+-]?\d+)?) ?(ms|[smhdw]|events?)?$/.exec(String(span)) ?? []
  const [countsEvents, namesUnit] = [suffix?.startsWith('event') ?? false, suffix in MILLISECONDS]
  const amount = namesUnit ? fromMilliseconds(Number(digits) * MILLISECONDS[suffix], unit) : Number(digits)
  return { amount, countsEvents, namesUnit }
}

/** Refuses months and years, which have no one length, with the days that they come to. */
function refuseCalendar(name: string, span: Span): void {
  const [, digits, suffix] = /^(\d*\.?\d+) ?(mo|months?|y|yrs?|years?)$/.exec(String(span)) ?? []
  const days = Math.round(Number(digits) * (suffix?.startsWith('y') ? 365.25 : 365.25 / 12))
  if (days > 0) throw badOption(name, span, `days, such as ${days}d, since months and years differ in length`)
}

/** `more` is what an error offers after the spans of time. */
export function parseSpan(
  name: string,
  span: Span | undefined,
  unit: TimeUnit,
  more = '1000events',
): ParsedSpan | undefined {
  if (span === undefined) return undefined
  const parsed = readSpan(span, unit)
  const { amount, countsEvents } = parsed
  if (amount > 0 && (countsEvents ? Number.isInteger(amount) && amount < 2 ** 52 : Number.isFinite(amount)))
    return parsed
  if (name !== 'every') refuseCalendar(name, span)
  throw badOption(
    name,
    span,
    `a span above zero, such as 90s, 15m, 12h, 30d, 2w, ${more}, or a number in the stream's unit`,
  )
}

/** A span that may not count events. */
export function parseTimeSpan(name: string, span: Span | undefined, unit: TimeUnit): ParsedSpan | undefined {
  const parsed = span === undefined ? undefined : readSpan(span, unit)
  if (!parsed || (parsed.amount > 0 && parsed.amount < Infinity && !parsed.countsEvents)) return parsed
  refuseCalendar(name, span as Span)
  throw badOption(name, span, "a span of time above zero, such as 90s, 12h, 30d, or a number in the stream's unit")
}

/** The distance between snapshots: a span, or months of the calendar. */
export type Every = ParsedSpan | { months: number; countsEvents: false; namesUnit: true }

export function parseEvery(every: Span | undefined, unit: TimeUnit): Every | undefined {
  const [, digits, suffix] = /^([1-9]\d{0,4}) ?(mo|y)$/.exec(String(every)) ?? []
  if (!suffix) return parseSpan('every', every, unit, '1mo, 1y, 1000events')
  return { months: Number(digits) * (suffix === 'y' ? 12 : 1), countsEvents: false, namesUnit: true }
}
