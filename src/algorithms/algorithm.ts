/** An entry of a graph's `algorithms`, built-in or an author's. */

import { EdgetideError, type OptionName, badOption } from '../base/errors.js'
import type { TimeUnit } from '../events/span.js'
import type { LabelOf, NumberPropertyOf, TypeOf } from '../schema/types.js'
import { type View, type ViewNaming, copyView } from '../views/view.js'

/**
 * Shared memory by which `checkAlgorithm` finds the vertices that keep an algorithm from settling. Once `isOn` holds 1,
 * graph threads set a 1 in `mailed` or `woken` for each of `ids` that gets mail or an update.
 */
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
  /** Whether it ignores weights only because `weighted` was not given. */
  mayWeigh?: boolean
  /** For an author's algorithm: where each graph thread finds it. On a worker of a cluster, `code` is the URL to import. */
  module?: { url: string; params: unknown; trace?: Trace; code?: string }
  /** Whether it is a path algorithm. */
  hasPaths?: boolean
  /** The names of its totals. */
  totals?: string[]
  /** What it sees; the whole graph by default. */
  view?: View
}

/**
 * The key under which an algorithm keeps its recipe. It is in the global registry because a module may be given its own
 * copy of this package.
 */
export const RECIPE: unique symbol = Symbol.for('edgetide.recipe')
declare const TYPES: unique symbol
declare const GROUPS: unique symbol
declare const PATHS: unique symbol
declare const USES: unique symbol

/** The names from a schema that an algorithm was given, which TypeScript holds against its graph's schema. */
export interface Uses<Names> {
  readonly [USES]?: Names
}

/** `Name` if it is a literal type. A plain `string` gives `never`, and is checked only when the graph is opened. */
export type Literal<Name> = string extends Name ? never : Name

/** An algorithm with its parameters. `Value` is a vertex's value, and `Summary` the figures of the whole. */
export interface Algorithm<Value extends number | string = number | string, Summary = object> {
  readonly [RECIPE]: Recipe
  readonly [TYPES]?: { value: Value; summary: Summary }
  /** The same algorithm, seeing only this part of its graph. */
  on<Type extends string = never, Label extends string = never, Weight extends string = never>(
    view: ViewNaming<Type, Label, Weight>,
  ): this & NoInfer<Uses<{ types: Literal<Type>; without: Literal<Label>; weight: Literal<Weight> }>>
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

/** An algorithm that names only what the schema `S` has. */
export interface Fits<S> {
  readonly [RECIPE]: Recipe
  readonly [USES]?: { types?: TypeOf<S>; without?: LabelOf<S>; weight?: NumberPropertyOf<S>; label?: LabelOf<S> }
}

/**
 * A copy of the algorithm that sees `view`. It keeps all else that the algorithm carries, such as an author's
 * definition.
 */
function on<Self extends Algorithm>(this: Self, view: View): Self {
  const recipe = this[RECIPE]
  if (recipe.view)
    throw new EdgetideError('INVALID_OPTION', 'on: the algorithm has a view already; give all in one view')
  return Object.freeze({ ...this, [RECIPE]: { ...recipe, view: copyView(view) } })
}

export function algorithm<Value extends number | string, Summary>(recipe: Recipe): Algorithm<Value, Summary> {
  return Object.freeze({ [RECIPE]: recipe, on }) as Algorithm<Value, Summary>
}

/** The recipe of what a caller gave as an algorithm, or an error that shows `example`. */
export function checkRecipe(name: OptionName, given: Algorithm, example: string): Recipe {
  const recipe = given?.[RECIPE]
  if (recipe) return recipe
  const wanted = typeof given === 'function' ? 'the result of calling it' : 'an algorithm'
  throw badOption(name, given, `${wanted}, as in ${example}`)
}

/** A graph's algorithms, in the order that the native side knows them. */
export interface NamedRecipes {
  names: string[]
  recipes: Recipe[]
}
