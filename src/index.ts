/** edgetide: a streaming graph engine. This file lists all that is public. */

export type { Algorithm, Algorithms, Grouping, PathAlgorithm, Uses } from './algorithms/algorithm.js'
export * from './algorithms/catalog.js'
export { defineAlgorithm, definePathAlgorithm } from './authoring/define.js'
export { NOBODY } from './authoring/types.js'
export type {
  AlgorithmDefinition,
  Edge,
  EdgeAttributes,
  InEdges,
  Neighbor,
  PathDefinition,
  SendsIn,
  Vertex,
  VertexLabels,
  VertexView,
} from './authoring/types.js'
export type { LiveEdge } from './results/edges.js'
export { EdgetideError } from './base/errors.js'
export type { ErrorCode } from './base/errors.js'
export type { ArrowBatch } from './events/arrow.js'
export type { ClusterOptions } from './cluster/options.js'
export type { Batch, EdgeDetails, EdgeEvent, GraphEvent, Id, Lifetime, Time, VertexEvent } from './events/events.js'
export { Graph } from './graph/graph.js'
export type { Restored, SaveOptions } from './graph/graph.js'
export type { LoadOptions, LoadReport, ReplayOptions, Source } from './graph/load.js'
export type { Files } from './input/files.js'
export type { MatchOptions } from './graph/match.js'
export type { SubscribeOptions } from './graph/subscription.js'
export type { Row, RowChanges } from './patterns/rows.js'
export type { GraphOptions } from './graph/options.js'
export type { Only, QueryOptions, WatchOptions } from './graph/queries.js'
export type { EdgesOfOptions, EdgesOptions, NeighborhoodOptions, ReadOptions, RouteOptions } from './graph/reads.js'
export type { Neighborhood, Route } from './results/subgraph.js'
export type { ChangesOptions, GroupedResult, PathResult, Result, Snapshot } from './results/snapshot.js'
export type { Span } from './events/span.js'
export type { Stats } from './results/stats.js'
export type { Schema } from './schema/types.js'
export type { View } from './views/view.js'
