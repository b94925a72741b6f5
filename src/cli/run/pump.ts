/** The loop of a run: takes each snapshot from the load, and hands it on. */

import { EdgetideError } from '../../base/errors.js'
import type { BookmarkSpec, NativeSnapshot } from '../../native/types.js'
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
  let end: BookmarkSpec | null = null
  const runsAhead = !lockstep && !saver
  const beforeClose = saver && ((): void => void (end = load.input.native.bookmark()))
  const steps = load.run(core, { bookmark: saver?.start, beforeClose, runsAhead })
  try {
    for (let step = await steps.next(); !step.done;) {
      const ahead = runsAhead ? steps.next() : undefined
      // A fault further on waits until this snapshot is out.
      ahead?.catch(() => {})
      try {
        await take(step.value)
      } finally {
        step.value.release()
      }
      await saver?.atSnapshot()
      step = await (ahead ?? steps.next())
    }
  } catch (error) {
    if (!(error instanceof EdgetideError && error.code === 'ABORTED')) throw error
  }
  await saver?.save(end)
}
