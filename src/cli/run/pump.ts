/** The loop of a run: takes each snapshot from the load, and hands it on. */

import { EdgetideError } from '../../base/errors.js'
import type { Bookmark } from '../../graph/checkpoint.js'
import type { NativeSnapshot } from '../../native/types.js'
import { ReaderStalled } from '../common/terminal.js'
import type { Saver } from './saver.js'
import type { Setup } from './setup.js'

export interface Pumping {
  /** Done with the snapshot when it resolves. */
  take(snapshot: NativeSnapshot): Promise<void>
  /** Whether `take` needs the graph to stand at its snapshot. */
  lockstep: boolean
  saver?: Saver
}

/** Resolves at the end of the input or when the load is aborted, in both cases after saving. */
export async function pump({ core, load }: Setup, { take, lockstep, saver }: Pumping): Promise<void> {
  let end: Bookmark | null = null
  const runsAhead = !lockstep && !saver
  const beforeClose = saver && ((): void => void (end = load.input.native.bookmark()))
  const steps = load.run(core, { bookmark: saver?.start, beforeClose, runsAhead })
  const handOn = (snapshot: NativeSnapshot): Promise<void> => take(snapshot).finally(() => snapshot.release())
  try {
    if (saver?.start.unprinted) await handOn(await core.call((ticket) => core.native.query(ticket, true, true)))
    for (let step = await steps.next(); !step.done;) {
      const ahead = runsAhead ? steps.next() : undefined
      // A fault further on waits until this snapshot is out.
      ahead?.catch(() => {})
      await handOn(step.value)
      await saver?.atSnapshot()
      step = await (ahead ?? steps.next())
    }
  } catch (error) {
    if (error instanceof ReaderStalled) end = saver ? { ...(end ?? saver.start), unprinted: true } : null
    else if (!(error instanceof EdgetideError && error.code === 'ABORTED')) throw error
  }
  await saver?.save(end)
}
