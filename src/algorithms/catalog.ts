/** The built-in algorithms, as entries for a graph's `algorithms`. */

import { checkFlag, checkKeys, checkNumber } from '../base/checks.js'
import { EdgetideError, badOption } from '../base/errors.js'
import { type Id, type Time, toId, toTime } from '../events/events.js'
import type { TimeUnit } from '../events/span.js'
import type { AlgorithmSpec } from '../native/types.js'
import { type Algorithm, algorithm } from './algorithm.js'

function idOption(name: string, id: unknown): string {
  try {
    return toId(name, id)
  } catch (error) {
    throw new EdgetideError('INVALID_OPTION', (error as Error).message)
  }
}

/** The options of {@link pageRank}. */
export interface PageRankOptions {
  /** The chance of following an edge, from 0 to 0.9999. 0.85 by default. */
  damping?: number
  /** The most that the L1 distance to the exact ranks may be, from 1e-12 up. 1e-4 by default. */
  tolerance?: number
  /** Whether edges are followed in proportion to their weights. */
  weighted?: boolean
  /** The vertices that rank teleports to; all by default. While none of them is in the graph, all ranks are 0. */
  seeds?: readonly Id[]
}

/** Each vertex's PageRank. Ranks sum to 1. */
export function pageRank(options: PageRankOptions = {}): Algorithm<number, {}> {
  checkKeys('pageRank', options, ['damping', 'tolerance', 'weighted', 'seeds'])
  const { damping = 0.85, tolerance = 1e-4, weighted = false } = options
  checkNumber('damping', damping, 'a number from 0 to 0.9999', (value) => value >= 0 && value <= 0.9999)
  checkNumber('tolerance', tolerance, 'a number from 1e-12 to 1', (value) => value >= 1e-12 && value <= 1)
  checkFlag('weighted', weighted)
  if (options.seeds !== undefined && !(Array.isArray(options.seeds) && options.seeds.length > 0)) {
    throw badOption('seeds', options.seeds, 'an array of at least one id')
  }
  const seeds = options.seeds?.map((seed) => idOption('a seed', seed))
  const spec: AlgorithmSpec = { kind: 'PageRank', damping, tolerance, weighted, seeds }
  return algorithm({ spec: () => spec, reads: weighted ? 'weights' : undefined })
}

/** For each vertex, the id of the first-born vertex of its weakly connected component. */
export function components(): Algorithm<string, { count: number; largest: number }> {
  return algorithm({ spec: () => ({ kind: 'Components' }) })
}

function distances(call: string, options: { source: Id }, weighted: boolean): Algorithm<number, { reached: number }> {
  checkKeys(call, options, ['source'])
  const source = idOption(`${call}: source`, options.source)
  return algorithm({
    spec: () => ({ kind: 'ShortestPaths', source, weighted }),
    reads: weighted ? 'weights' : undefined,
  })
}

/** Each vertex's distance from `source`, by weight. A vertex that is not reached has no value. */
export function shortestPaths(options: { source: Id }): Algorithm<number, { reached: number }> {
  return distances('shortestPaths', options, true)
}

/** The fewest edges from `source` to each vertex. A vertex that is not reached has no value. */
export function hops(options: { source: Id }): Algorithm<number, { reached: number }> {
  return distances('hops', options, false)
}

/**
 * The earliest arrival at each vertex, along edges whose times never decrease.
 * `source` is left at `start`, by default the time of the first event.
 */
export function earliestArrival(options: { source: Id; start?: Time }): Algorithm<number, { reached: number }> {
  checkKeys('earliestArrival', options, ['source', 'start'])
  const [source, start] = [idOption('earliestArrival: source', options.source), options.start]
  const startIn = (unit: TimeUnit): number | undefined => {
    try {
      return start === undefined ? undefined : toTime(start, unit)
    } catch {
      throw badOption('earliestArrival: start', start, 'a finite number, a Date or an ISO date')
    }
  }
  return algorithm({ spec: (unit) => ({ kind: 'EarliestArrival', source, start: startIn(unit) }), reads: 'times' })
}

/** The triangles that each vertex is in, ignoring direction, repeats and self-loops. */
export function triangles(): Algorithm<number, { total: number }> {
  return algorithm({ spec: () => ({ kind: 'Triangles' }) })
}

/** For each vertex a color that no neighbor has, from 0 to at most its number of distinct neighbors. */
export function coloring(): Algorithm<number, { colors: number }> {
  return algorithm({ spec: () => ({ kind: 'Coloring' }) })
}

/** The maximum flow, with weights as capacities. A vertex's value is 1 on the source's side of the minimum cut, else 0. */
export function maxFlow(options: { source: Id; sink: Id }): Algorithm<number, { flow: number }> {
  checkKeys('maxFlow', options, ['source', 'sink'])
  const [source, sink] = [idOption('maxFlow: source', options.source), idOption('maxFlow: sink', options.sink)]
  if (source === sink) throw badOption('maxFlow: sink', sink, 'a vertex other than the source')
  return algorithm({ spec: () => ({ kind: 'MaxFlow', source, sink }), reads: 'weights' })
}
