/** `edgetide convert`: any input as a clean edge list, sorted or shuffled if asked. */

import { statSync } from 'node:fs'

import { counted } from '../display/text.js'
import { Input } from '../input/input.js'
import { type Reading, toReading } from '../input/reading.js'
import { usageError } from './common/failure.js'
import type { ConvertFlags } from './common/flags.js'
import { sourceOf } from './common/inputs.js'
import { protectInput, protectInputFromStdout } from './common/overlap.js'
import { NOTHING, withProperties } from './common/selection.js'
import { notice, warn } from './common/terminal.js'
import { outputPath, writeEdgeList } from './edge-list.js'

/** Whether files have dates where a run that needs times would look. A pipe can be looked at only once. */
async function hasDates(files: string[], reading: Reading): Promise<boolean> {
  const first = files[0] === '-' ? undefined : statSync(files[0], { throwIfNoEntry: false })
  if (!first?.isFile() && !first?.isDirectory()) return false
  const input = new Input(sourceOf(files), reading)
  try {
    return (await input.open()).hasDates
  } catch {
    // The real reading meets any fault that matters.
    return false
  } finally {
    await input.close()
  }
}

export async function convert(files: string[], flags: ConvertFlags): Promise<void> {
  const { timeUnit = 's', sort = false } = flags
  const path = outputPath(flags.output)
  if (path) protectInput('--output', path, files)
  else protectInputFromStdout(files)

  const reading = toReading(flags, {
    timeUnit,
    knowsUnit: flags.timeUnit !== undefined,
    name: 'standard input',
    selection: { ...withProperties(NOTHING, flags.properties), infersKeys: true },
    wantsWeight: false,
    wantsTime: true,
    knowsDirection: true,
  })
  // A lone third column is kept either way: as the time if it must be one, or else as the weight.
  const wantsTime = sort || (await hasDates(files, reading))
  const input = new Input(sourceOf(files), { ...reading, wantsWeight: !wantsTime, wantsTime }, { notice, warn })
  try {
    const layout = await input.open()
    notice(layout.description)
    input.tellWarnings()
    if (sort && !layout.hasTimes) throw usageError(`--sort needs times, and ${input.name} has none; see --columns`)
    const events = await writeEdgeList(path, (draft) =>
      input.request<number>((ticket) => input.native.convert(ticket, draft, sort, flags.shuffle)),
    )
    const { skipped, firstSkipped } = input.native.status()
    if (firstSkipped) notice([`skipped ${counted(skipped, 'bad row')}, first at `, ...firstSkipped])
    input.tellWarnings()
    if (path) notice(`wrote ${counted(events, 'event')} to ${path}`)
  } finally {
    await input.close()
  }
}
