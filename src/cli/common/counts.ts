/** What `run` and `match` say at their end of the rows and events that were not taken as they were given. */

import { counted } from '../../display/text.js'
import type { Core } from '../../graph/core.js'
import type { Load } from '../../graph/load.js'
import { notice } from './terminal.js'

/** `missed` is the count of deletes and updates that found no edge, which only a snapshot has. */
export function tellCounts({ core, load }: { core: Core; load: Load }, missed = 0): void {
  const { late, dropped } = core.native.counters()
  const badRows = load.input.native.status().skipped
  if (badRows > 0) notice(`skipped ${counted(badRows, 'bad row')}`)
  if (missed > 0) notice(`missed ${counted(missed, 'event')}: a delete or update found no live edge`)
  const taken = counted(late - dropped, 'late event')
  if (late > dropped)
    notice(core.settings.late === 'keep' ? `kept the times of ${taken}` : `clamped ${taken} to the clock`)
  if (dropped > 0) notice(`dropped ${counted(dropped, 'late event')}`)
}
