/** `edgetide run`: algorithms on a stream, with each snapshot checked, printed, charted and saved. */

import type { View } from '../../display/view.js'
import type { NativeSnapshot } from '../../native/types.js'
import { toSnapshot } from '../../results/native-snapshot.js'
import type { RunFlags } from '../common/flags.js'
import { Interruption } from '../common/signals.js'
import { ReaderLeft, canShowStatus, hurry, keepNotices, notice, print } from '../common/terminal.js'
import { formatOf, viewOf } from './output.js'
import { type Pumping, pump } from './pump.js'
import type { Reporter, Transcript } from './reporter.js'
import { type Setup, setUp } from './setup.js'
import { Tally } from './tally.js'

async function pumpingOf(setup: Setup, view: View, tally: Tally, reporter?: Reporter): Promise<Pumping> {
  const { flags, choices, core } = setup
  const format = await formatOf(flags.format, view)
  const checksModules = flags.check && choices.some(({ defined }) => defined)
  const verify = checksModules ? (await import('./verify.js')).verifierOf(setup) : undefined
  const saver = flags.checkpoint ? new (await import('./saver.js')).Saver(flags.checkpoint, setup) : undefined
  const take = async (native: NativeSnapshot): Promise<void> => {
    const snapshot = toSnapshot(native, core.settings)
    await verify?.(snapshot)
    tally.add(snapshot)
    reporter?.add(native)
    await print(format(snapshot))
  }
  return { take, lockstep: verify !== undefined, saver }
}

async function follow(
  setup: Setup,
  interruption: Interruption,
  stop: AbortController,
  transcript?: Transcript,
): Promise<void> {
  const { flags } = setup
  const [view, tally] = [viewOf(setup), new Tally(setup)]
  const reporter = transcript && new (await import('./reporter.js')).Reporter(setup, view, transcript)
  const pumping = await pumpingOf(setup, view, tally, reporter)
  const endProgress = canShowStatus() ? (await import('./progress.js')).showProgress(setup) : undefined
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
    if (error instanceof ReaderLeft) await reporter?.write(false)
    throw error
  } finally {
    endProgress?.()
  }
  const isWhole = interruption.status === undefined
  tally.tellCounts()
  if (isWhole) tally.tellVerdicts()
  else if (pumping.saver) notice(`interrupted; the same command resumes from ${flags.checkpoint}`)
  await reporter?.write(isWhole)
}

/** Returns the exit status. `words` are the whole command, as it was given. */
export async function run(list: string, files: string[], flags: RunFlags, words: string[]): Promise<number> {
  const transcript = flags.report ? { path: flags.report, words, notices: keepNotices() } : undefined
  const [interruption, stop] = [new Interruption(), new AbortController()]
  const setup = await setUp(list, files, flags, stop.signal)
  try {
    await follow(setup, interruption, stop, transcript)
  } catch (error) {
    await setup.core.close()
    throw error
  }
  // Workers would take a caller that just exits for one that died.
  if (flags.cluster) await setup.core.close()
  return interruption.status ?? 0
}
