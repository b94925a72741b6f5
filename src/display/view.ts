/** What every form of output needs to know of a run. */

import type { TimeUnit } from '../events/span.js'
import type { Result, Snapshot } from '../results/snapshot.js'

/** One algorithm of a run, and what its values are. */
export interface Column {
  name: string
  noun: string
  givesTimes?: boolean
}

export interface View {
  algorithms: Column[]
  /** How many values are listed. */
  top: number
  /** Whether they are taken from the other end than the leading ones. */
  fromBottom?: boolean
  all: boolean
  /** The vertex whose path is shown. */
  target?: string
  /** How many of the largest groups are listed with their members. */
  groups?: number
  timeUnit: TimeUnit
  /** Whether the input or the flags show that times are dates. */
  hasDates: boolean
}

/** Turns each snapshot of a run into text, in pieces. */
export type Format = (snapshot: Snapshot) => Iterable<string>

/** The values that a run lists. */
export function listed(result: Result, { all, top, fromBottom }: View): Iterable<[string, number | string]> {
  if (all) return result
  return fromBottom ? result.bottom(top) : result.top(top)
}
