/** What every form of output needs to know of a run. */

import type { Result, Snapshot } from '../../snapshot.js'
import { type TimeUnit, parseSpan } from '../../span.js'
import type { RunFlags } from '../flags.js'
import type { Choice } from '../run/choices.js'
import type { Setup } from '../run/setup.js'

export interface View {
  algorithms: Pick<Choice, 'name' | 'noun' | 'givesTimes'>[]
  top: number
  all: boolean
  timeUnit: TimeUnit
  /** Whether the input or the flags show that times are dates. */
  hasDates: boolean
}

/** Turns each snapshot of a run into text, in pieces. */
export type Format = (snapshot: Snapshot) => Iterable<string>

export function viewOf({ choices, flags, layout, core }: Setup): View {
  const { timeUnit, window } = core.settings
  const spans = [window, parseSpan('every', flags.every, timeUnit)]
  const hasDates = layout.hasDates || spans.some((span) => span?.namesUnit)
  return { algorithms: choices, top: flags.top, all: flags.all ?? false, timeUnit, hasDates }
}

/** The values that a run lists. */
export function listed(result: Result, { all, top }: View): Iterable<[string, number | string]> {
  return all ? result : result.top(top)
}

export async function formatOf(name: RunFlags['format'], view: View): Promise<Format> {
  if (name === 'jsonl') return (await import('./jsonl.js')).jsonl(view)
  return name === 'csv' ? (await import('./csv.js')).csv(view) : (await import('./table.js')).table(view)
}
