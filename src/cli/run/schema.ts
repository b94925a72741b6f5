/** The schema of a run: what its checkpoint holds, what its flags name, and what its input turns out to have. */

import type { Settings } from '../../graph/options.js'
import { selectionOf } from '../../input/reading.js'
import { binding } from '../../native/binding.js'
import type { Layout, QueryOutline, SelectionSpec } from '../../native/types.js'
import { KINDS, type SchemaSpec } from '../../schema/schema.js'
import { namesIn } from '../../views/names.js'
import { parseView } from '../../views/view.js'
import { usageError } from '../common/failure.js'
import type { ParameterFlags, RunFlags, ViewFlags } from '../common/flags.js'
import { withProperties } from '../common/selection.js'
import { warn } from '../common/terminal.js'
import { graphViewOf } from './graph-view.js'

const FIELDS = ['weight', 'time', 'type', 'key']
/** How many ways of giving kinds to the properties that have no values are tried. */
const MOST_TRIES = 3 ** 6

/** The flags that say what is read, and the query of `edgetide match` with the JSON of its source. */
type Wanted = ViewFlags &
  ParameterFlags &
  Pick<RunFlags, 'properties' | 'labels'> & { query?: QueryOutline & { spec: string } }

/** The values of edges that are read. */
function namesRead({ where, query }: Wanted): string[] {
  return [...new Set([...namesIn(where), ...(query?.fields ?? [])])]
}

function needsTypes(flags: Wanted): boolean {
  return flags.types !== undefined || namesRead(flags).includes('type')
}

function labelsNamed({ sourceLabel, seedLabel, query }: Wanted): string[] {
  return [sourceLabel, seedLabel, ...(query?.labels ?? [])].filter((name) => name !== undefined)
}

/** What is read of the input. `stored` is the checkpoint's schema, or the empty one unless the run `resumes`. */
export function selectionFor(flags: Wanted, stored: SchemaSpec, resumes: boolean): SelectionSpec {
  const base = selectionOf(stored)
  const named = namesRead(flags).flatMap((name) => (FIELDS.includes(name) ? [] : { name }))
  return {
    ...withProperties(base, [...(flags.properties ?? []), ...named]),
    types: base.types || needsTypes(flags),
    labels: base.labels || flags.labels !== undefined || labelsNamed(flags).length > 0,
    // Edges that were saved with no keys cannot be deleted by key.
    infersKeys: !resumes || base.keys,
    expectedTypes: base.types
      ? undefined
      : (flags.types ?? (flags.query?.types.length ? flags.query.types : undefined)),
  }
}

/**
 * Refuses, or warns of, a view or query that reads a field which the input lacks. It would otherwise pass no edge, or
 * all of them, for no reason that a user could see.
 */
function checkFields(flags: Wanted, layout: Layout, stored: SchemaSpec, input: string): void {
  const names = namesRead(flags)
  const readerOf = (role: string): string =>
    role === 'type' && flags.types ? '--types' : namesIn(flags.where).includes(role) ? '--where' : 'the query'
  const lacks = (role: string): string =>
    `${readerOf(role)} needs ${role}s, and ${input} has none; name their column in --columns, as in src=A,dst=B,${role}=C`
  if (layout.isEmpty) return
  if (needsTypes(flags) && !layout.hasTypes && stored.types === 'none') {
    throw usageError(lacks('type'))
  }
  if (names.includes('key') && !layout.selection.keys) throw usageError(lacks('key'))
  if (names.includes('weight') && !layout.hasWeights) warn(lacks('weight'))
  if (names.includes('time') && !layout.hasTimes) warn(lacks('time'))
}

function labelsOf(flags: Wanted, layout: Layout, stored: SchemaSpec): SchemaSpec['labels'] {
  const labels = new Map(stored.labels.map((label) => [label.name, label]))
  // One that differs from the checkpoint's is refused with that.
  for (const label of flags.labels ?? []) labels.set(label.name, label)
  for (const name of layout.labels) if (!labels.has(name)) labels.set(name, { name, prefix: null })
  for (const name of labelsNamed(flags).filter((named) => !labels.has(named))) {
    const others = labels.size > 0 ? `; they give ${[...labels.keys()].join(', ')}` : ''
    warn(`no event so far gives the label ${name}${others}`)
    labels.set(name, { name, prefix: null })
  }
  return [...labels.values()]
}

/** The schema of the graph, once the input called `input` is open. `settings` are those before that. */
export function schemaFor(flags: Wanted, layout: Layout, settings: Settings, input: string): SchemaSpec {
  const [{ schema: stored }, { types, keys, properties }] = [settings, layout.selection]
  checkFields(flags, layout, stored, input)
  const labels = labelsOf(flags, layout, stored)
  const empty = properties.filter(({ kind }) => !kind).map(({ name }) => name)
  for (const name of layout.isEmpty ? [] : empty) warn(`${input} has no value for ${name}`)
  // A property with no values may be of any kind, so it gets one that suits the condition.
  const schemaOf = (attempt: number): SchemaSpec => ({
    types: stored.types === 'none' && types ? 'any' : stored.types,
    keys,
    properties: properties.map(({ name, kind }) => ({
      name,
      kind: kind ?? KINDS[Math.floor(attempt / KINDS.length ** empty.indexOf(name)) % KINDS.length],
    })),
    labels,
  })
  if (empty.length === 0) return schemaOf(0)
  const view = parseView(graphViewOf(flags) ?? {}, settings.timeUnit).spec
  const tries = Array.from({ length: Math.min(KINDS.length ** empty.length, MOST_TRIES) }, (_, at) => schemaOf(at))
  const fits = (schema: string): boolean =>
    binding().conditionFits(view, schema) && (!flags.query || binding().queryFits(flags.query.spec, schema))
  return tries.find((schema) => fits(JSON.stringify(schema))) ?? tries[0]
}
