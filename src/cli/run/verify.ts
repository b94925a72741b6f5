/** `--check` for modules. The engine checks the graph and the built-in algorithms itself. */

import type { AnyPath } from '../../authoring/define.js'
import { EdgetideError } from '../../base/errors.js'
import { labelsOf, edges as readEdges } from '../../graph/reads.js'
import type { LiveEdge } from '../../results/edges.js'
import type { Result, Snapshot } from '../../results/snapshot.js'
import { solvePaths } from '../../testing/solve-paths.js'
import { notice } from '../common/terminal.js'
import { graphViewOf } from './graph-view.js'
import type { Setup } from './setup.js'

/** The graph must stand at the snapshot until the promise settles. */
type Verifier = (snapshot: Snapshot) => Promise<void>

function firstDifference(result: Result, expected: Map<string, number>): string | undefined {
  const differs = (id: string, value: unknown): string =>
    `vertex ${id} has ${value ?? 'no value'}, and the sequential solver gives ${expected.get(id) ?? 'none'}`
  let count = 0
  for (const [id, value] of result) {
    if (value !== expected.get(id)) return differs(id, value)
    count++
  }
  if (count === expected.size) return undefined
  for (const id of expected.keys()) if (result.get(id) === undefined) return differs(id, undefined)
  return undefined
}

/** The check of each snapshot against the sequential solver for paths; `undefined` if no module is a path algorithm. */
export function verifierOf({ choices, core, flags }: Setup): Verifier | undefined {
  const { names, recipes, undirected = false } = core.settings
  const paths: { name: string; definition: AnyPath; params: object }[] = []
  for (const { name, defined } of choices) {
    const params = recipes[names.indexOf(name)].module?.params as object
    if (defined?.kind === 'path') paths.push({ name, definition: defined.definition, params })
    else if (defined) notice(`${name} has no sequential solver, so --check covers only its graph, not its values`)
  }
  if (paths.length === 0) return undefined
  return async (snapshot) => {
    const edges: LiveEdge[] = []
    for await (const edge of readEdges(core, { on: graphViewOf(flags) })) edges.push(edge)
    const labels = new Map<string, string[]>()
    for (const { src, dst } of core.settings.schema.labels.length > 0 ? edges : []) {
      for (const id of [src, dst]) if (!labels.has(id)) labels.set(id, await labelsOf(core, id, {}))
    }
    for (const { name, definition, params } of paths) {
      const expected = solvePaths(definition, params, edges, undirected, (id) => labels.get(id) ?? [])
      const difference = firstDifference(snapshot.results[name], expected)
      if (!difference) continue
      throw new EdgetideError('CHECK_FAILED', `the check of ${name} failed at event ${snapshot.events}: ${difference}`)
    }
  }
}
