/** Checks the form of a caller's view, and makes the engine's of it. The engine checks its names and its expression. */

import { checkCount, checkFlag, checkKeys, checkText } from '../base/checks.js'
import { badOption } from '../base/errors.js'
import { PER_SECOND, type ParsedSpan, type Span, type TimeUnit, parseTimeSpan } from '../events/span.js'
import type { ByMembers, LabelOf, NumberPropertyOf, Schema, TypeOf } from '../schema/types.js'
import { type Params, toConstants } from './params.js'

/** A view that names these types, labels and number properties. */
export interface ViewNaming<Type, Label, Weight> {
  /** Only edges of these types. */
  readonly types?: readonly Type[]
  /** Only edges for which this expression is true. Its names are `weight`, `time`, `type`, `key` and the properties. */
  readonly where?: string
  /** The values of the `$params` in `where`. */
  readonly params?: Params
  /** Only edges whose time is later than the clock minus this span of time. It makes no event late. */
  readonly window?: Span
  /** The property that is each edge's weight. Edges that lack it are left out. */
  readonly weight?: Weight
  /** No vertex that has one of these labels. */
  readonly without?: readonly Label[]
  /** No vertex that has more edges than this, in and out, among those that pass all the above. */
  readonly maxDegree?: number
  /** Its edges have no direction. */
  readonly undirected?: boolean
  /** Its edges are turned around. */
  readonly reversed?: boolean
}

/** The part of a graph that an algorithm or a read sees: the edges that pass, and the vertices that have such an edge. */
export type View<S extends Schema = Schema> = ByMembers<S> & ViewNaming<TypeOf<S>, LabelOf<S>, NumberPropertyOf<S>>

/** A view in a graph's unit of time. */
export interface ParsedView {
  /** The JSON of the engine's `View`. */
  spec: string
  window: ParsedSpan | undefined
  /** Whether its window or a `duration()` in it names a unit of time, so that the stream's unit matters. */
  namesUnit: boolean
}

const VIEW_KEYS = ['types', 'where', 'params', 'window', 'weight', 'without', 'maxDegree', 'undirected', 'reversed']
const DURATION = /\bduration\s*\(/i
const QUOTED = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`/gs

function checkNames(option: string, names: readonly string[] | undefined): string[] | undefined {
  if (names === undefined) return undefined
  if (!Array.isArray(names)) throw badOption(option, names, 'an array of names')
  return Array.from(names, (name) => checkText(['one of ', { option }], name))
}

/** Whether a condition or a query calls `duration()`. */
export function hasDuration(text: string): boolean {
  return DURATION.test(text) && DURATION.test(text.replace(QUOTED, ''))
}

export function parseView(view: View, unit: TimeUnit): ParsedView {
  checkKeys('the view', view, VIEW_KEYS)
  const { where, weight, maxDegree } = view
  const [window, params] = [parseTimeSpan('window', view.window, unit), toConstants(view.params, unit)]
  const spec = JSON.stringify({
    types: checkNames('types', view.types),
    condition:
      where === undefined ? undefined : { text: checkText('where', where), params, unitsPerSecond: PER_SECOND[unit] },
    window: window?.amount,
    weight: weight === undefined ? undefined : checkText('weight', weight),
    without: checkNames('without', view.without),
    maxDegree: Number.isSafeInteger(checkCount('maxDegree', maxDegree)) ? maxDegree : undefined,
    undirected: checkFlag('undirected', view.undirected),
    reversed: checkFlag('reversed', view.reversed),
  })
  return { spec, window, namesUnit: hasDuration(where ?? '') || Boolean(window?.namesUnit) }
}

/** A checked copy, which later changes to the caller's object do not reach. */
export function copyView(view: View): View {
  parseView(view, 's')
  const copy = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(copy) : value instanceof Date ? new Date(value) : value
  const entries = VIEW_KEYS.map((key) => [key, copy(view[key as keyof View])])
  const params = Object.entries(view.params ?? {}).map(([name, value]) => [name, copy(value)])
  return { ...Object.fromEntries(entries), params: Object.fromEntries(params) }
}
