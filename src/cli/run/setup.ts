/** From the words of a command to an open input and a graph that suits it. */

import { existsSync } from 'node:fs'

import { RECIPE } from '../../algorithms/algorithm.js'
import { pick } from '../../base/checks.js'
import { type Origin, originOf } from '../../graph/checkpoint.js'
import { Core } from '../../graph/core.js'
import { Load, REPLAY_KEYS } from '../../graph/load.js'
import { GRAPH_KEYS } from '../../graph/options.js'
import type { Layout } from '../../native/types.js'
import { usageError } from '../common/failure.js'
import type { RunFlags } from '../common/flags.js'
import { sourceOf } from '../common/inputs.js'
import { notice, warn } from '../common/terminal.js'
import type { Choice } from './choice.js'
import { choose, toAlgorithms, unusedParameters } from './choices.js'
import { usesParam } from './graph-view.js'
import { schemaFor, selectionFor } from './schema.js'

/** A run that is ready for its first event. */
export interface Setup {
  /** With the source and sink that the input names, where the command names none. */
  flags: RunFlags
  choices: Choice[]
  origin: Origin
  layout: Layout
  load: Load
  core: Core
}

async function checkOutputs(files: string[], { checkpoint, report }: RunFlags): Promise<void> {
  if (checkpoint === undefined && report === undefined) return
  const { requireWritable } = await import('../common/files.js')
  const { isSameFile, protectInput } = await import('../common/overlap.js')
  for (const [flag, path] of Object.entries({ '--checkpoint': checkpoint, '--report': report })) {
    if (path === undefined) continue
    protectInput(flag, path, files)
    requireWritable(flag, path)
  }
  if (checkpoint && report && isSameFile(checkpoint, report)) {
    throw usageError(`--report and --checkpoint are both ${report}; give two files`)
  }
}

async function noticeParameters(choices: Choice[], given: RunFlags): Promise<void> {
  const param = given.param?.filter(([key]) => !usesParam(given, key))
  const flags = { ...given, param: param?.length ? param : undefined }
  for (const unused of unusedParameters(choices, flags))
    warn([{ option: unused }, ' is not used by any algorithm of this run'])
  const modules = choices.flatMap(({ defined }) => defined ?? [])
  if (modules.length > 0) (await import('./module.js')).doubtfulParams(modules, flags).forEach(warn)
}

/**
 * The flags with a made-up source and sink, which differ, where none is given. Algorithms are made before the input is
 * opened, to tell which columns to read, and the input itself may name the real two.
 */
function withStandIns(flags: RunFlags): RunFlags {
  const source = flags.source ?? `not ${flags.sink?.length}`
  return { ...flags, source, sink: flags.sink ?? `not ${source.slice(0, 20)}` }
}

function originFor(choices: Choice[], flags: RunFlags): Promise<Origin> {
  const { checkpoint } = flags
  const restore = checkpoint !== undefined && existsSync(checkpoint) ? checkpoint : undefined
  const algorithms = toAlgorithms(choices, withStandIns(flags))
  return originOf({ ...pick(flags, GRAPH_KEYS), algorithms, restore })
}

/** Aborting `signal` ends the load and leaves the graph open. */
export async function setUp(list: string, files: string[], given: RunFlags, signal: AbortSignal): Promise<Setup> {
  const choices = await choose(list)
  await checkOutputs(files, given)
  const opened = await originFor(choices, given)
  const options = { ...pick(given, REPLAY_KEYS), signal }
  const load = new Load(sourceOf(files), options, opened.settings, true, {
    name: 'standard input',
    retains: given.checkpoint !== undefined,
    selection: selectionFor(given, opened.settings.schema, opened.image !== undefined),
    notice,
    warn,
  })
  try {
    const layout = await load.layout()
    if (layout.undirected && opened.settings.undirected === false) {
      const clash = `${load.input.name} holds undirected edges, and ${given.checkpoint} was saved with directed ones`
      throw usageError(`${clash}; give the same input, or a new checkpoint file`)
    }
    const flags = { ...given, source: given.source ?? layout.source, sink: given.sink ?? layout.sink }
    const algorithms = toAlgorithms(choices, flags)
    const hasLifetimes = layout.hasLifetimes || opened.image?.hasLifetimes()
    // A report's picture reads the edges of a vertex in both directions, newest first.
    const isDrawn = flags.report !== undefined
    const schema = schemaFor(flags, layout, opened.settings, load.input.name)
    const settings = {
      ...opened.settings,
      schema,
      recipes: opened.settings.names.map((name) => algorithms[name][RECIPE]),
      undirected: opened.settings.undirected ?? layout.undirected ?? false,
      appendOnly: !(layout.hasOps || schema.keys || hasLifetimes || opened.settings.window || isDrawn),
    }
    await noticeParameters(choices, given)
    const origin = { ...opened, settings }
    const checksPaths = Boolean(flags.check) && choices.some(({ defined }) => defined?.kind === 'path')
    const retain = flags.checkpoint !== undefined || checksPaths || isDrawn
    const core = await Core.open(origin, { retain, check: flags.check, paths: flags.target !== undefined })
    return { flags, choices, origin, layout, load, core }
  } catch (error) {
    // A warning may be the cause, as when a column of numbers is read as text.
    load.input.tellWarnings()
    await load.input.close()
    throw error
  }
}
