/** edgetide: a streaming graph engine. This file lists all that is public. */

export {
  coloring,
  components,
  earliestArrival,
  hops,
  maxFlow,
  pageRank,
  shortestPaths,
  triangles,
} from './algorithms.js'
export type { Algorithm, Algorithms, PageRankOptions } from './algorithms.js'
export { defineAlgorithm, definePathAlgorithm } from './authoring/define.js'
export { NOBODY } from './authoring/types.js'
export type {
  AlgorithmDefinition,
  Edge,
  InEdges,
  Neighbor,
  PathDefinition,
  SendsIn,
  Vertex,
  VertexView,
} from './authoring/types.js'
export type { LiveEdge } from './edges.js'
export { EdgetideError } from './errors.js'
export type { ErrorCode } from './errors.js'
export type { Batch, EdgeEvent, Id, Time } from './events.js'
export { Graph } from './graph.js'
export type { QueryOptions } from './graph.js'
export type { LoadOptions, LoadReport, ReplayOptions, Source } from './input/load.js'
export type { GraphOptions } from './options.js'
export type { GroupedResult, Result, Snapshot } from './snapshot.js'
export type { Span } from './span.js'
export type { Stats } from './stats.js'
