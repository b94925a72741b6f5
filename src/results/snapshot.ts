/** What a snapshot and its results offer. */

import type { Algorithm, Algorithms, HasGroups, HasPaths } from '../algorithms/algorithm.js'
import type { Id } from '../events/events.js'
import type { LabelOf, Schema } from '../schema/types.js'

/** The options of {@link Result.changes}. */
export interface ChangesOptions {
  /** The snapshot to compare with: any earlier one of the same graph that holds this result, and is not disposed. */
  since?: Snapshot<{}>
  /** Leaves out numbers that moved by less. Values that came or went are always listed. */
  minDelta?: number
}

/** One algorithm's result. It iterates over `[id, value]` in birth order, leaving out vertices with no value. */
export interface Result<Value = number | string, Summary = object> extends Iterable<[string, Value]> {
  /** The figures of the whole. */
  readonly summary: Readonly<Summary>
  /** A vertex's value; `undefined` if it has none or is not in the graph. */
  get(id: Id): Value | undefined
  /**
   * The `count` (10) leading values: the smallest distances and arrivals, and otherwise the largest.
   * Birth order breaks ties, and is the only order among values that name groups.
   */
  top(count?: number): [string, Value][]
  /** The `count` (10) values at the other end from those of {@link top}, the farthest first. Birth order breaks ties. */
  bottom(count?: number): [string, Value][]
  /**
   * The values that differ from those of the last snapshot that held this result. Each watch has its own last snapshot.
   * `undefined` means that the value is gone.
   */
  changes(options?: ChangesOptions): [string, Value | undefined][]
  /** All ids and values, in birth order. Numbers come as a `Float64Array`. */
  columns(): { ids: string[]; values: Value extends number ? Float64Array : string[] }
}

/** A result whose values name groups, such as that of `components`. */
export interface GroupedResult<Summary = object, Group = string, Label = string> extends Result<Group, Summary> {
  /** The `count` largest groups, each with its size and the ids of up to `members` of its vertices, in birth order. */
  groups(count: number, options: { minSize?: number; members: number }): [Group, number, string[]][]
  /** The `count` (10) largest groups that have at least `minSize` vertices, each with its size. */
  groups(count?: number, options?: { minSize?: number }): [Group, number][]
  /** The size of the group that a vertex is in; 0 if it is in none. With a `label`, only its members that have it count. */
  size(id: Id, options?: { label?: Label }): number
  /** The ids of the group that a vertex is in, in birth order: up to `limit` of them, and only those with the `label`. */
  members(id: Id, options?: { limit?: number; label?: Label }): string[]
}

/** The result of a path algorithm, such as `shortestPaths`. */
export interface PathResult<Summary = object> extends Result<number, Summary> {
  /** The vertices of a best path, from its start to `id`; `undefined` if `id` is not reached. */
  path(id: Id): string[] | undefined
}

export type ResultOf<A, S = Schema> =
  A extends Algorithm<infer Value, infer Summary>
    ? HasGroups<A, Value> extends true
      ? GroupedResult<Summary, Value, LabelOf<S>>
      : HasPaths<A> extends true
        ? PathResult<Summary>
        : Result<Value, Summary>
    : never

/** The graph and its results at one point of the stream. It never changes, and outlives its graph. */
export interface Snapshot<A extends Algorithms = Algorithms, S extends Schema = Schema> {
  /** The number of the latest event. */
  readonly events: number
  /** The clock; `null` if there has been no time. */
  readonly time: number | null
  /** The live vertices. */
  readonly vertices: number
  /** The live edges. */
  readonly edges: number
  /** The deletes and updates so far that found nothing to act on. */
  readonly missed: number
  /** `false` if it was asked for with `settle: false`. */
  readonly settled: boolean
  /** Each algorithm's result, by its name. */
  readonly results: { readonly [Name in keyof A]: ResultOf<A[Name], S> }
  /** Frees its values now, and not at some later garbage collection. Its counts and summaries stay readable. */
  [Symbol.dispose](): void
}
