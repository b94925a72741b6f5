/** The flags of each command once parsed, and the parsers of their values. */

import type { TimeUnit } from '../../events/span.js'
import type { Late } from '../../graph/options.js'
import { usageError } from './failure.js'

interface ReadingFlags {
  columns?: string
  transpose?: boolean
  timeUnit?: TimeUnit
  dateOrder?: 'dmy' | 'mdy'
  encoding?: string
  skipBad?: boolean
}

export interface ParameterFlags {
  source?: string
  sink?: string
  start?: string
  damping?: number
  tolerance?: number
  weighted?: boolean
  seeds?: string[]
  param?: [key: string, value: string][]
}

export interface RunFlags extends ReadingFlags, ParameterFlags {
  undirected?: boolean
  late?: Late
  window?: string
  every?: string
  rate?: number
  top: number
  all?: boolean
  format: 'table' | 'csv' | 'jsonl'
  report?: string
  threads?: number
  maxMemory?: string
  check?: boolean
  checkpoint?: string
}

export interface ConvertFlags extends ReadingFlags {
  sort?: boolean
  shuffle?: number
  output?: string
}

export interface GenerateFlags {
  scale: number
  events?: number
  deletes: number
  seed: number
  output?: string
}

/** Stricter than `Number`, which takes an empty text for 0 and reads hexadecimal. */
export function isNumeral(text: string): boolean {
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)
}

/** A parser for a flag that takes a number. */
export function number(flag: string, wanted = 'a number', accepts = Number.isFinite): (text: string) => number {
  return (text) => {
    if (isNumeral(text) && accepts(Number(text))) return Number(text)
    throw usageError(`${flag} is '${text}'; give ${wanted}`)
  }
}

/** A parser for a flag that takes a whole number. */
export function whole(flag: string, least: number, most?: number): (text: string) => number {
  const accepts = (value: unknown): boolean =>
    Number.isSafeInteger(value) && Number(value) >= least && Number(value) <= (most ?? Infinity)
  return number(flag, `a whole number from ${least} ${most === undefined ? 'up' : `to ${most}`}`, accepts)
}

export function seeds(text: string, earlier: string[] = []): string[] {
  const ids = text.split(',')
  if (ids.includes('')) throw usageError(`--seeds is '${text}'; give ids with commas between them, as in --seeds a,b`)
  return [...earlier, ...ids]
}

export function param(text: string, earlier: [string, string][] = []): [string, string][] {
  const sign = text.indexOf('=')
  if (sign < 1) throw usageError(`--param is '${text}'; give KEY=VALUE, as in --param limit=3`)
  return [...earlier, [text.slice(0, sign), text.slice(sign + 1)]]
}
