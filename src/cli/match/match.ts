/** `edgetide match`: the rows of a query at the end of an input, or each change to them on the way. */

import { EdgetideError } from '../../base/errors.js'
import { matchInPages } from '../../graph/match.js'
import { Subscription } from '../../graph/subscription.js'
import { tellCounts } from '../common/counts.js'
import type { MatchFlags } from '../common/flags.js'
import { Interruption } from '../common/signals.js'
import { canShowStatus, notice, print } from '../common/terminal.js'
import { type RowFormat, rowFormatOf } from './formats.js'
import { type MatchSetup, setUp } from './setup.js'

async function giveInput({ core, load }: MatchSetup): Promise<void> {
  const endProgress = canShowStatus() ? (await import('../run/progress.js')).showProgress({ core, load }) : undefined
  try {
    await load.run(core).next()
  } finally {
    endProgress?.()
  }
}

async function printRows(setup: MatchSetup, format: RowFormat): Promise<void> {
  await giveInput(setup)
  for await (const rows of matchInPages(setup.core, setup.text, setup.options)) await print(format.rows(rows))
}

async function printChanges(setup: MatchSetup, format: RowFormat): Promise<void> {
  const { core, text, options } = setup
  const items = new Subscription(core, text, options, true)
  // The items before a fault in the input are printed too.
  const given = giveInput(setup).finally(() => core.drain().then(() => items.endOnceRead()))
  given.catch(() => {})
  for await (const first of items) {
    const ready = [first, ...items.takeReady()].filter(({ added, removed }) => added.length + removed.length > 0)
    await print(format.changes(ready))
  }
  await given
}

export async function match(text: string, files: string[], flags: MatchFlags): Promise<void> {
  // There is nothing to wind up, so a signal ends the process at once.
  void new Interruption()
  const setup = await setUp(text, files, flags)
  try {
    const format = rowFormatOf(flags.format, setup.columns, flags.changes ?? false)
    await (flags.changes ? printChanges : printRows)(setup, format)
    await print(format.end())
    tellCounts(setup)
    if (flags.check) notice('checked the rows: no difference')
  } catch (error) {
    await setup.core.close(error instanceof EdgetideError ? error : undefined)
    throw error
  }
  // Workers would take a caller that just exits for one that died.
  if (flags.cluster) await setup.core.close()
}
