/** An entry of a graph's `algorithms`, built-in or an author's. */

import type { TimeUnit } from '../events/span.js'

/** Shared memory in which, once `isOn` holds 1, graph threads mark those of `ids` that get mail or an update. */
export interface Trace {
  ids: readonly string[]
  isOn: Int32Array
  mailed: Int32Array
  woken: Int32Array
}

/** All that a graph needs to know of an algorithm. */
export interface Recipe {
  /** Its `Spec` in `crates/algorithms`, as serde reads it. */
  spec(unit: TimeUnit): object
  /** Which of a file's columns it needs. `optional` takes weights unless something else needs times. */
  reads?: 'weights' | 'times' | 'optional'
  /** For an author's algorithm: where each graph thread finds it. On a worker of a cluster, `code` is the URL to import. */
  module?: { url: string; params: unknown; trace?: Trace; code?: string }
  /** Whether it is a path algorithm. */
  hasPaths?: boolean
  /** The names of its totals. */
  totals?: string[]
}

/** It is in the global registry because a module may be given its own copy of this package. */
export const RECIPE: unique symbol = Symbol.for('edgetide.recipe')
declare const TYPES: unique symbol
declare const GROUPS: unique symbol
declare const PATHS: unique symbol

/** An algorithm with its parameters. `Value` is a vertex's value, and `Summary` the figures of the whole. */
export interface Algorithm<Value extends number | string = number | string, Summary = object> {
  readonly [RECIPE]: Recipe
  readonly [TYPES]?: { value: Value; summary: Summary }
}

/** An algorithm whose values name groups of vertices, by an id or by a number. */
export interface Grouping<Label extends number | string = string, Summary = object> extends Algorithm<Label, Summary> {
  readonly [GROUPS]?: true
}

type PathSummary = {
  /** How many vertices have a path. */
  reached: number
}

/** An algorithm that gives each vertex the best value of any path to it, and that path. */
export interface PathAlgorithm extends Algorithm<number, PathSummary> {
  readonly [PATHS]?: true
}

export type HasPaths<A> = typeof PATHS extends keyof A ? true : false

/** Whether `A`'s values name groups. Ids always do. */
export type HasGroups<A, Value> = [Value] extends [string] ? true : typeof GROUPS extends keyof A ? true : false

/** A graph's algorithms, by the names that their results get. */
export type Algorithms = Record<string, Algorithm>

export function algorithm<Value extends number | string, Summary>(recipe: Recipe): Algorithm<Value, Summary> {
  return Object.freeze({ [RECIPE]: recipe })
}

/** A graph's algorithms, in the order that the native side knows them. */
export interface NamedRecipes {
  names: string[]
  recipes: Recipe[]
}
