/** The built-in algorithms, as entries for a graph's `algorithms`. All that this file exports is public. */

import { badOption } from '../base/errors.js'
import type { Id, Time } from '../events/events.js'
import type { Algorithm, Grouping, Literal, PathAlgorithm, Uses } from './algorithm.js'
import { declare } from './declare.js'
import { choice, flag, number, sources, time, vertex, vertices } from './parameters.js'

const source = vertex('the vertex to start from')
const weighted = flag('edges count in proportion to their weights')

/** The vertices that have a label, as they come and go. */
type Labeled<Label> = Label extends string ? { label: Label } : never

type UsesLabel<Label> = NoInfer<Uses<{ label: Literal<Label> }>>

/** A path starts at the nearest of several sources. */
type FromSources = <Label extends string = never>(options: {
  source: Id | readonly Id[] | { label: Label }
}) => PathAlgorithm & UsesLabel<Label>

/** The options of {@link pageRank}. */
export interface PageRankOptions<Label extends string = never> {
  /** The chance of following an edge, from 0 to 0.9999. 0.85 by default. */
  damping?: number
  /** The most that the L1 distance to the exact ranks may be, from 1e-12 up. 1e-4 by default. */
  tolerance?: number
  /** Whether edges are followed in proportion to their weights. */
  weighted?: boolean
  /** The vertices that rank teleports to, by ids or by a label; all by default. While none of them is in the graph, all ranks are 0. */
  seeds?: readonly Id[] | Labeled<Label>
}

/** Each vertex's PageRank. Ranks sum to 1. */
export const pageRank: <Label extends string = never>(
  options?: Omit<PageRankOptions, 'seeds'> & { seeds?: readonly Id[] | { label: Label } },
) => Algorithm<number, {}> & UsesLabel<Label> = declare({
  call: 'pageRank',
  command: 'pagerank',
  aliases: ['pr'],
  about: "each vertex's rank",
  noun: 'rank',
  spec: 'PageRank',
  parameters: {
    damping: number('the chance of following an edge', 0.85, 'a number from 0 to 0.9999', (d) => d >= 0 && d <= 0.9999),
    tolerance: number(
      'the largest L1 error',
      1e-4,
      'a number from 1e-12 to 1',
      (error) => error >= 1e-12 && error <= 1,
    ),
    weighted,
    seeds: vertices('where rank teleports to, as in a,b'),
  },
})

/** For each vertex, the id of the first-born vertex of its weakly connected component. */
export const components: () => Grouping<string, { count: number; largest: number }> = declare({
  call: 'components',
  command: 'components',
  aliases: ['cc', 'wcc', 'connected-components'],
  about: 'weakly connected components',
  noun: 'component',
  spec: 'Components',
})

/** For each vertex, the id of the first-born vertex of its strongly connected component. */
export const strongComponents: () => Grouping<string, { count: number; largest: number }> = declare({
  call: 'strongComponents',
  command: 'scc',
  aliases: ['strongly-connected-components', 'tarjan', 'cycles'],
  about: 'strongly connected components',
  noun: 'component',
  spec: 'StrongComponents',
})

/** The options of {@link communities}. */
export interface CommunitiesOptions {
  /** Above 0, and 1 by default. The higher it is, the smaller the communities are. */
  resolution?: number
  /** Whether edges count in proportion to their weights. */
  weighted?: boolean
}

/**
 * For each vertex, the number of its community, by modularity and ignoring direction. Every community is connected.
 * One that keeps most of its members keeps its number, and no number is given to a second one.
 */
export const communities: (
  options?: CommunitiesOptions,
) => Grouping<number, { count: number; largest: number; modularity: number }> = declare({
  call: 'communities',
  command: 'communities',
  aliases: ['leiden', 'louvain', 'modularity'],
  about: 'communities, with numbers that last',
  noun: 'community',
  spec: 'Communities',
  parameters: {
    resolution: number('higher gives smaller communities', 1, 'a finite number above 0', (r) => r > 0 && r < Infinity),
    weighted,
  },
})

/** Each vertex's distance by weight from `source`: an id, or the nearest of several or of those with a label. A vertex that is not reached has no value. */
export const shortestPaths: FromSources = declare({
  call: 'shortestPaths',
  command: 'sssp',
  aliases: ['dijkstra'],
  about: 'distance by weight from --source',
  noun: 'distance',
  hasPaths: true,
  spec: 'ShortestPaths',
  parameters: { source: sources(source.about) },
  fixed: { weighted: true },
})

/** The fewest edges from `source`, which is as for {@link shortestPaths}, to each vertex. A vertex that is not reached has no value. */
export const hops: FromSources = declare({
  call: 'hops',
  command: 'bfs',
  about: 'fewest edges from --source',
  noun: 'hops',
  hasPaths: true,
  spec: 'ShortestPaths',
  parameters: { source: sources(source.about) },
  fixed: { weighted: false },
})

/**
 * The earliest arrival at each vertex, along edges whose times never decrease.
 * `source` is left at `start`, by default the time of the first event.
 */
export const earliestArrival: (options: { source: Id; start?: Time }) => PathAlgorithm = declare({
  call: 'earliestArrival',
  command: 'temporal',
  about: 'earliest arrival from --source, along edges in time order',
  noun: 'arrival',
  givesTimes: true,
  hasPaths: true,
  spec: 'EarliestArrival',
  parameters: { source, start: time("when the source is left; the first event's time by default") },
  reads: 'times',
})

/** The triangles that each vertex is in, ignoring direction, repeats and self-loops. */
export const triangles: () => Algorithm<number, { total: number }> = declare({
  call: 'triangles',
  command: 'triangles',
  about: 'the triangles that each vertex is in',
  noun: 'triangles',
  spec: 'Triangles',
})

/** For each vertex a color that no neighbor has, from 0 to at most its number of distinct neighbors. */
export const coloring: () => Algorithm<number, { colors: number }> = declare({
  call: 'coloring',
  command: 'coloring',
  about: 'a color that no neighbor has',
  noun: 'color',
  spec: 'Coloring',
})

/** The maximum flow, with weights as capacities. A vertex's value is 1 on the source's side of the minimum cut, else 0. */
export const maxFlow: (options: { source: Id; sink: Id }) => Algorithm<number, { flow: number }> = declare({
  call: 'maxFlow',
  command: 'maxflow',
  aliases: ['mincut'],
  about: 'the maximum flow from --source to --sink, and the minimum cut',
  noun: 'source side',
  spec: 'MaxFlow',
  parameters: { source, sink: vertex('the vertex to end at') },
  reads: 'weights',
  verify(fields) {
    if (fields.source !== fields.sink) return
    throw badOption([{ forApi: 'maxFlow: ' }, { option: 'sink' }], fields.sink, 'a vertex other than the source')
  },
})

/** The options of {@link degree}. */
export interface DegreeOptions {
  /** Which edges count: `'out'`, `'in'` or, by default, `'both'`. In an undirected graph all do. */
  direction?: 'out' | 'in' | 'both'
  /** Whether an edge counts as its weight, or as 1. */
  weighted?: boolean
}

/** Each vertex's edges, or the sum of their weights. Repeats count, and a self-loop twice with `'both'` or if undirected. */
export const degree: (options?: DegreeOptions) => Algorithm<number, {}> = declare({
  call: 'degree',
  command: 'degree',
  aliases: ['degrees', 'strength'],
  about: "each vertex's edges, or the sum of their weights",
  noun: 'degree',
  spec: 'Degree',
  parameters: { direction: choice('which edges count', ['out', 'in', 'both'], 'both'), weighted },
})

/** For each vertex, the largest k for which it is in the k-core, ignoring direction, repeats and self-loops. */
export const coreNumbers: () => Algorithm<number, { max: number }> = declare({
  call: 'coreNumbers',
  command: 'kcore',
  aliases: ['k-core', 'cores', 'coreness'],
  about: 'the largest k for which each vertex is in the k-core',
  noun: 'core',
  spec: 'CoreNumbers',
})

/**
 * The share of the pairs of each vertex's neighbors that are joined, ignoring direction, repeats and self-loops; 0 with
 * fewer than two neighbors. It shares its work with {@link triangles}.
 */
export const clustering: () => Algorithm<number, { average: number }> = declare({
  call: 'clustering',
  command: 'clustering',
  aliases: ['lcc'],
  about: "the share of the pairs of each vertex's neighbors that are joined",
  noun: 'clustering',
  spec: 'Clustering',
})
