/** How a run shows its snapshots. */

import type { Format, View } from '../../display/view.js'
import { parseEvery } from '../../events/span.js'
import type { RunFlags } from '../common/flags.js'
import type { Setup } from './setup.js'

export function viewOf({ choices, flags, layout, core }: Setup): View {
  const { timeUnit, window } = core.settings
  const { target, groups } = flags
  const spans = [window, parseEvery(flags.every, timeUnit)]
  const hasDates = layout.hasDates || spans.some((span) => span?.namesUnit)
  const [top, fromBottom] = [flags.bottom ?? flags.top, flags.bottom !== undefined]
  return { algorithms: choices, top, fromBottom, all: flags.all ?? false, target, groups, timeUnit, hasDates }
}

export async function formatOf(name: RunFlags['format'], view: View): Promise<Format> {
  if (name === 'jsonl') return (await import('../formats/jsonl.js')).jsonl(view)
  return name === 'csv'
    ? (await import('../formats/csv.js')).csv(view)
    : (await import('../formats/table.js')).table(view)
}
