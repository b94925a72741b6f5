/** The options that say how an input is read, which `load`, `run` and `convert` share. */

import { checkChoice, checkFlag, checkType } from '../base/checks.js'
import type { InputSpec, SelectionSpec } from '../native/types.js'
import type { SchemaSpec } from '../schema/schema.js'

/** How to read an input. */
export interface ReadingOptions {
  /**
   * Roles by position (`'src,dst,_,time'`), or by header, JSON key or path (`'src=actor.login,dst=to'`).
   * `'src,dst...'` reads adjacency lists. A property's name may stand as a role does, as in `'src=a,dst=b,amount=Paid'`.
   */
  columns?: string
  /** What parts the cells of a row, such as `'::'`, where it is not a comma, a semicolon, a bar or blanks. */
  separator?: string
  /** Whether to swap each event's source and destination. */
  transpose?: boolean
  /** Whether every add is a `set`, so that a repeat replaces and renews its edge. */
  upsert?: boolean
  /** Whether sources and destinations are different vertices. Their ids get an `L` and an `R` in front. */
  bipartite?: boolean
  /** Whether a bad row is skipped and counted, not an error. */
  skipBad?: boolean
  /** Whether `01/02/2024` has its day or its month first, where the file does not show it. */
  dateOrder?: 'dmy' | 'mdy'
  /** The text's encoding, where it cannot be told. */
  encoding?: string
}

/** Each reaches the native reader under its own name. */
const CHECKS: { [Key in keyof Required<ReadingOptions>]: (name: string, value: unknown) => unknown } = {
  columns: (name, value) => checkType(name, value, 'string'),
  separator: (name, value) => checkType(name, value, 'string'),
  transpose: (name, value) => checkFlag(name, value) ?? false,
  upsert: (name, value) => checkFlag(name, value) ?? false,
  bipartite: (name, value) => checkFlag(name, value) ?? false,
  skipBad: (name, value) => checkFlag(name, value) ?? false,
  dateOrder: (name, value) => checkChoice(name, value, ['dmy', 'mdy']),
  encoding: (name, value) => checkType(name, value, 'string'),
}

export const READING_KEYS = Object.keys(CHECKS)

/** How to read, checked, and what for. */
export interface Reading extends Omit<InputSpec, 'paths' | 'name'> {
  /** What messages call a stream. */
  name?: string
  /** Whether `timeUnit` was given, not assumed. */
  knowsUnit: boolean
  /** What is read of each event beside its ends, weight, time and lifetime; nothing by default. */
  schema?: SchemaSpec
}

/** What the native reader needs of a schema. */
export function selectionOf({ types, keys, labels, properties }: SchemaSpec): SelectionSpec {
  return { types: types !== 'none', keys, labels: labels.length > 0, properties }
}

export function toReading(options: ReadingOptions, rest: Omit<Reading, keyof ReadingOptions>): Reading {
  const checked = Object.entries(CHECKS).map(([key, check]) => [key, check(key, options[key as keyof ReadingOptions])])
  return { ...Object.fromEntries(checked), ...rest }
}
