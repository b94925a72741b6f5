/** What a report says of how its run came about. */

import { version } from '../../base/version.js'
import { counted } from '../../display/text.js'
import type { Run } from '../../report/model.js'
import { BUILT_INS } from '../common/built-ins.js'
import { quoted } from '../common/spelling.js'
import type { Choice } from './choice.js'
import { describeView, graphViewOf } from './graph-view.js'
import type { Setup } from './setup.js'

/** With the parameters that it ran with, defaults too. */
function describeAlgorithm({ name, takes, defined }: Choice, { flags }: Setup): string {
  const declared = defined ? undefined : BUILT_INS.find(({ command }) => command === name)
  const parameters = takes.flatMap((key) => {
    if (key === 'param') return flags.param?.map((pair) => pair.join(' ')) ?? []
    const value: unknown = flags[key as keyof typeof flags] ?? declared?.parameters?.[key]?.fallback
    if (value === undefined || value === false) return []
    return value === true ? key : `${key} ${value}`
  })
  return parameters.length > 0 ? `${name} (${parameters.join(', ')})` : name
}

function describeEdges({ flags, core }: Setup): string {
  if (core.settings.undirected) return 'undirected'
  return flags.transpose ? 'directed, each the reverse of its direction in the input' : 'directed'
}

/** A resumed run may have its window from the checkpoint. */
function describeWindow({ flags, core }: Setup): string {
  const { window, timeUnit } = core.settings
  if (!window) return 'none'
  if (window.countsEvents) return `the last ${counted(window.amount, 'event')}`
  return `the last ${flags.window ?? `${window.amount}${window.namesUnit ? timeUnit : ''}`}`
}

export function factsOf(setup: Setup, words: string[]): Run['facts'] {
  const { flags, choices, core } = setup
  return [
    ['Algorithms', choices.map((choice) => describeAlgorithm(choice, setup)).join(', ')],
    ['View', describeView(graphViewOf(flags), Boolean(core.settings.window))],
    ['Edges', describeEdges(setup)],
    ['Window', describeWindow(setup)],
    ['Snapshots', flags.every === undefined ? 'only at the end' : `every ${flags.every}`],
    ['Command', ['edgetide', ...words].map(quoted).join(' ')],
    ['Version', `edgetide ${version()}`],
  ]
}
