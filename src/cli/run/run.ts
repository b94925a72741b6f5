/** `edgetide run`: algorithms on a stream, with each snapshot checked, printed, charted and saved. */

import { writeFileSync } from 'node:fs'

import type { View } from '../../display/view.js'
import type { NativeSnapshot } from '../../native/types.js'
import type { Recorder } from '../../report/recorder.js'
import { toSnapshot } from '../../results/native-snapshot.js'
import type { RunFlags } from '../common/flags.js'
import { Interruption } from '../common/signals.js'
import { ReaderLeft, hurry, notice, print } from '../common/terminal.js'
import { formatOf, viewOf } from './output.js'
import { type Pumping, pump } from './pump.js'
import { type Setup, setUp } from './setup.js'
import { Tally } from './tally.js'

async function pumpingOf(setup: Setup, view: View, tally: Tally, recorder?: Recorder): Promise<Pumping> {
  const { flags, choices, core } = setup
  const format = await formatOf(flags.format, view)
  const checksModules = flags.check && choices.some(({ defined }) => defined)
  const verify = checksModules ? (await import('./verify.js')).verifierOf(setup) : undefined
  const saver = flags.checkpoint ? new (await import('./saver.js')).Saver(flags.checkpoint, setup) : undefined
  const take = async (native: NativeSnapshot): Promise<void> => {
    const snapshot = toSnapshot(native, core.settings)
    await verify?.(snapshot)
    tally.add(snapshot)
    recorder?.add(snapshot)
    await print(format(snapshot))
  }
  return { take, lockstep: verify !== undefined, saver }
}

async function writeReport({ flags, load }: Setup, recorder: Recorder | undefined, isWhole: boolean): Promise<void> {
  if (!recorder || !flags.report) return
  const report = recorder.finish(load.input.name, isWhole)
  if (!report) return notice(`there was no snapshot, so ${flags.report} was not written`)
  const html = (await import('../../report/page.js')).pageHtml(report)
  await (await import('../common/files.js')).replaceFile(flags.report, (draft) => writeFileSync(draft, html))
}

async function follow(setup: Setup, interruption: Interruption, stop: AbortController): Promise<void> {
  const { flags } = setup
  const [view, tally] = [viewOf(setup), new Tally(setup)]
  const recorder = flags.report ? new (await import('../../report/recorder.js')).Recorder(view) : undefined
  const pumping = await pumpingOf(setup, view, tally, recorder)
  const showsProgress = process.stderr.isTTY && process.env.TERM !== 'dumb'
  const endProgress = showsProgress ? (await import('./progress.js')).showProgress(setup) : undefined
  // With nothing to save, a signal need not wait for a slow reader or for values to settle.
  const abandoned = new Promise<void>((resolve) => {
    interruption.windUp = (): void => {
      stop.abort()
      hurry()
      if (!pumping.saver) resolve()
      else setTimeout(notice, 1000, 'finishing the snapshot and the checkpoint; a second signal exits at once').unref()
    }
  })
  try {
    await Promise.race([pump(setup, pumping), abandoned])
  } catch (error) {
    if (error instanceof ReaderLeft) await writeReport(setup, recorder, false)
    throw error
  } finally {
    endProgress?.()
  }
  const isWhole = interruption.status === undefined
  tally.tellCounts()
  if (isWhole) tally.tellVerdicts()
  else if (pumping.saver) notice(`interrupted; the same command resumes from ${flags.checkpoint}`)
  await writeReport(setup, recorder, isWhole)
}

/** Returns the exit status. */
export async function run(list: string, files: string[], flags: RunFlags): Promise<number> {
  const [interruption, stop] = [new Interruption(), new AbortController()]
  const setup = await setUp(list, files, flags, stop.signal)
  try {
    await follow(setup, interruption, stop)
  } catch (error) {
    await setup.core.close()
    throw error
  }
  // Workers would take a caller that just exits for one that died.
  if (flags.cluster) await setup.core.close()
  return interruption.status ?? 0
}
