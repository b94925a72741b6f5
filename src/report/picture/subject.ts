/** What a picture is about: the results that give its sizes, colors and path, and the vertices that it starts from. */

import { pathOf } from '../../display/extras.js'
import type { Column, View } from '../../display/view.js'
import { NativeResult } from '../../results/native-result.js'
import type { Result, Snapshot } from '../../results/snapshot.js'
import { leadersOf } from '../leaders.js'
import { MOST_VERTICES } from './excerpt.js'

const LEADERS = 20
/** How many of the largest groups have a member drawn, and how far down the order it is looked for. */
const GROUPS = 8
const DEPTH = 2000
/** A longer path is drawn by its two ends. */
const LONGEST_PATH = 120

/** A result with its names. */
export interface Named<R = Result> extends Column {
  result: R
}

export interface Subject {
  /** The run's own results. */
  results: Named[]
  sizing: Named
  coloring?: Named<NativeResult>
  /** The whole path to the target, by the first algorithm that reaches it. */
  path?: { name: string; ids: string[] }
  /** In falling order of importance. */
  seeds: string[]
}

/** The first result that has leaders of its own, not just the nearest to a source; or else the first with numbers. */
function sizingOf(results: Named[]): Named | undefined {
  const numeric = results.filter(({ result }) => !NativeResult.namesGroups(result) && result.top(1).length > 0)
  const leads = ({ result }: Named): boolean => !NativeResult.hasPaths(result) && leadersOf(result).length > 0
  return numeric.find(leads) ?? numeric[0]
}

/** Communities come first, since most graphs have one component that holds nearly all. */
function coloringOf(results: Named[]): Subject['coloring'] {
  const groupings = results.filter((named): named is Named<NativeResult> => NativeResult.namesGroups(named.result))
  return groupings.find(({ name }) => name === 'communities') ?? groupings[0]
}

/** The leading member of each of the largest groups, or its oldest if none is near the lead. */
function envoysOf({ result }: Named<NativeResult>, order: string[]): string[] {
  const leading = new Map(order.toReversed().map((id) => [result.get(id), id]))
  const groups = NativeResult.listGroups(result, GROUPS, 1).filter(({ size }) => size > 1)
  return groups.map(({ group, members }) => leading.get(group) ?? members[0])
}

/** `degrees` solves for the degree of each of the `vertices`, which stands in where the run gives no numbers. */
export async function subjectOf(
  last: Snapshot,
  view: View,
  vertices: number,
  degrees: () => Promise<Result>,
): Promise<Subject> {
  const results = view.algorithms.map((column) => ({ ...column, result: last.results[column.name] }))
  const sizing = sizingOf(results) ?? { name: 'degree', noun: 'degree', result: await degrees() }
  const coloring = coloringOf(results)
  const [path] = results.flatMap(({ name, result }) => {
    const ids = pathOf(result, view)
    return ids ? [{ name, ids }] : []
  })
  const stops = path?.ids ?? []
  const ends = stops.filter((_, at) => at < LONGEST_PATH / 2 || at >= stops.length - LONGEST_PATH / 2)
  const order = sizing.result.top(DEPTH).map(([id]) => id)
  const seeds = [...ends.slice(0, 1), ...ends.slice(-1), ...ends, ...order.slice(0, LEADERS)]
  if (coloring) seeds.push(...envoysOf(coloring, order))
  if (vertices <= MOST_VERTICES) seeds.push(...order, ...(await degrees()).columns().ids)
  return { results, sizing, coloring, path, seeds: [...new Set(seeds)] }
}
