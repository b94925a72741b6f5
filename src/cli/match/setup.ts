/** From a query and its flags to an open input and a graph that suits both. */

import { pick } from '../../base/checks.js'
import { originOf } from '../../graph/checkpoint.js'
import { Core } from '../../graph/core.js'
import { LOAD_KEYS, Load } from '../../graph/load.js'
import type { MatchOptions } from '../../graph/match.js'
import { GRAPH_KEYS } from '../../graph/options.js'
import { binding } from '../../native/binding.js'
import { attempt } from '../../native/port.js'
import { parseQuery } from '../../patterns/source.js'
import type { Schema } from '../../schema/types.js'
import { namesIn } from '../../views/names.js'
import { hasDuration } from '../../views/view.js'
import { usageError } from '../common/failure.js'
import type { MatchFlags } from '../common/flags.js'
import { sourceOf } from '../common/inputs.js'
import { notice, warn } from '../common/terminal.js'
import { graphViewOf, toParam, usesParam } from '../run/graph-view.js'
import { schemaFor, selectionFor } from '../run/schema.js'

/** A query that is ready for its first event. */
export interface MatchSetup {
  text: string
  options: MatchOptions<Schema>
  /** The keys of its rows. */
  columns: string[]
  load: Load
  core: Core
}

function paramsOf(flags: MatchFlags, used: string[]): MatchOptions['params'] {
  const given = flags.param ?? []
  const missing = used.find((name) => !given.some(([key]) => key === name))
  if (missing !== undefined) throw usageError(`the query has $${missing}; give it with --param ${missing}=VALUE`)
  for (const [key] of given) if (!used.includes(key) && !usesParam(flags, key)) warn(`--param ${key} is not used`)
  return Object.fromEntries(given.filter(([key]) => used.includes(key)).map(([key, text]) => [key, toParam(key, text)]))
}

export async function setUp(text: string, files: string[], flags: MatchFlags): Promise<MatchSetup> {
  if (flags.every) throw usageError('match takes no --every; to follow the rows as they change, give --changes')
  const outline = attempt(() => binding().outlineOf(text))
  const options = { params: paramsOf(flags, outline.parameters), on: graphViewOf(flags) }
  const origin = await originOf(pick(flags, GRAPH_KEYS))
  const query = parseQuery(text, options.params, origin.settings.timeUnit)
  const namesUnit = query.namesUnit || hasDuration(flags.where ?? '')
  const opened = { ...origin.settings, assumesSeconds: namesUnit && !origin.settings.knowsUnit }
  const [fields, wanted] = [[...outline.fields, ...namesIn(flags.where)], { ...flags, query: { ...outline, ...query } }]
  const load = new Load(sourceOf(files), pick(flags, LOAD_KEYS), opened, false, {
    name: 'standard input',
    retains: true,
    selection: selectionFor(wanted, opened.schema, origin.image !== undefined),
    query: {
      reads: [fields.includes('weight') ? 'weights' : undefined, fields.includes('time') ? 'times' : undefined],
      namesUnit,
    },
    notice,
    warn,
  })
  let core: Core | undefined
  try {
    const layout = await load.layout()
    const schema = schemaFor(wanted, layout, opened, load.input.name)
    const settings = { ...opened, schema, undirected: opened.undirected ?? layout.undirected ?? false }
    const { native } = (core = await Core.open({ ...origin, settings }, { check: flags.check }))
    return { text, options, columns: attempt(() => native.columnsOf(query.spec)), load, core }
  } catch (error) {
    // A warning may be the cause, as when a column of numbers is read as text.
    load.input.tellWarnings()
    await Promise.all([load.input.close(), core?.close()])
    throw error
  }
}
