/** Reads of the live graph, and single runs of an algorithm: their options, and the calls that they come to. */

import { type Algorithm, checkRecipe } from '../algorithms/algorithm.js'
import { checkChoice, checkCount, checkFlag, checkKeys, checkSignal } from '../base/checks.js'
import { type Id, toId } from '../events/events.js'
import { checkSeconds } from '../events/units.js'
import { binding } from '../native/binding.js'
import type { NativeAbort, NativeCapture, NativeDirection, NativeSnapshot, NativeSubgraph } from '../native/types.js'
import { type LiveEdge, readOut } from '../results/edges.js'
import { toSnapshot } from '../results/native-snapshot.js'
import type { Result } from '../results/snapshot.js'
import { type Neighborhood, type Route, takeSubgraph } from '../results/subgraph.js'
import { lacksKeys } from '../schema/schema.js'
import type { Schema } from '../schema/types.js'
import { type View, parseView } from '../views/view.js'
import type { Core } from './core.js'
import { runModule } from './run-module.js'

/** The options of {@link Graph.run}, which every read has too. */
export interface ReadOptions {
  /** Drops the call if it waits, and stops it if it has begun. The graph goes on. */
  signal?: AbortSignal
}

/** The options of {@link Graph.edges}, which the reads of a part of the graph have too. */
export interface EdgesOptions<S extends Schema = {}> {
  /** The view to read; the whole graph by default. */
  on?: View<S>
}

/** The options of {@link Graph.edgesOf}. */
export interface EdgesOfOptions<S extends Schema = {}> extends ReadOptions, EdgesOptions<S> {
  /** The edges that leave the vertex, those that reach it, or both (the default). An undirected graph ignores it. */
  direction?: 'out' | 'in' | 'both'
  /** The most edges to give; all by default. */
  limit?: number
}

/** The options of {@link Graph.neighborhood}. */
export interface NeighborhoodOptions<S extends Schema = {}> extends ReadOptions, EdgesOptions<S> {
  /** The most edges between the vertex and another: 1 by default, and up to `Infinity`. */
  hops?: number
  /** Whether to follow edges forward, backward, or both ways (the default). An undirected graph ignores it. */
  direction?: 'out' | 'in' | 'both'
  /** The most vertices to give, the first included; all by default. */
  limit?: number
}

/** The options of {@link Graph.route}. */
export interface RouteOptions<S extends Schema = {}> extends ReadOptions, EdgesOptions<S> {
  /** With `false`, every edge counts 1. */
  weighted?: boolean
}

const DIRECTIONS = ['out', 'in', 'both']

function toDirection(direction: EdgesOfOptions['direction']): NativeDirection {
  return (checkChoice('direction', direction, DIRECTIONS) ?? 'both') as NativeDirection
}

/** Begins a call, given the engine's forms of its view and its signal. */
type Start = (ticket: number, view: string | undefined, abort: NativeAbort | undefined) => void

export function callOn<T>(core: Core, { on, signal }: ReadOptions & EdgesOptions<Schema>, start: Start): Promise<T> {
  const view = on === undefined ? undefined : parseView(on, core.settings.timeUnit)
  const abort = checkSignal(signal) && new (binding().NativeAbort)()
  const begin = (ticket: number): void => {
    if (view?.namesUnit && !core.settings.knowsUnit) checkSeconds(core.native.counters().clock ?? 0)
    start(ticket, view?.spec, abort)
  }
  return core.call<T>(begin, signal, abort)
}

async function read(
  core: Core,
  options: ReadOptions & EdgesOptions<Schema>,
  start: Start,
): ReturnType<typeof takeSubgraph> {
  return takeSubgraph(await callOn<NativeSubgraph>(core, options, start), core.settings.schema, options.signal)
}

export function edges(core: Core, options: EdgesOptions<Schema>): AsyncGenerator<LiveEdge, void, undefined> {
  checkKeys('edges', options, ['on'])
  const capture = callOn<NativeCapture>(core, options, (ticket, view) =>
    view === undefined ? core.native.capture(ticket, false) : core.native.captureOn(ticket, view),
  )
  // A failure belongs to whoever iterates, which may be later or never.
  capture.catch(() => {})
  return readOut(capture, core.settings.schema)
}

export async function edge(core: Core, key: Id, options: ReadOptions): Promise<LiveEdge | undefined> {
  checkKeys('edge', options, ['signal'])
  if (!core.settings.schema.keys) throw lacksKeys('edge', 'INVALID_OPTION')
  const text = toId('key', key)
  return (await read(core, options, (ticket) => core.native.edge(ticket, text))).edges[0]
}

export async function labelsOf(core: Core, id: Id, options: ReadOptions): Promise<string[]> {
  checkKeys('labelsOf', options, ['signal'])
  const text = toId('id', id)
  const { labels } = await read(core, options, (ticket) => core.native.labelsOf(ticket, text))
  return core.settings.schema.labels.filter((_, index) => (labels >>> index) & 1).map(({ name }) => name)
}

export async function edgesOf(core: Core, id: Id, options: EdgesOfOptions<Schema>): Promise<LiveEdge[]> {
  checkKeys('edgesOf', options, ['direction', 'limit', 'on', 'signal'])
  const question = [
    toId('id', id),
    toDirection(options.direction),
    checkCount('limit', options.limit) ?? Infinity,
  ] as const
  return (await read(core, options, (ticket, view, abort) => core.native.edgesOf(ticket, ...question, view, abort)))
    .edges
}

export async function neighborhood(core: Core, id: Id, options: NeighborhoodOptions<Schema>): Promise<Neighborhood> {
  checkKeys('neighborhood', options, ['hops', 'direction', 'limit', 'on', 'signal'])
  const question = [
    toId('id', id),
    checkCount('hops', options.hops) ?? 1,
    toDirection(options.direction),
    checkCount('limit', options.limit) ?? Infinity,
  ] as const
  const { vertices, edges, truncated } = await read(core, options, (ticket, view, abort) =>
    core.native.neighborhood(ticket, ...question, view, abort),
  )
  return { vertices, edges, truncated }
}

export async function route(core: Core, from: Id, to: Id, options: RouteOptions<Schema>): Promise<Route | undefined> {
  checkKeys('route', options, ['weighted', 'on', 'signal'])
  const question = [toId('from', from), toId('to', to), checkFlag('weighted', options.weighted) ?? true] as const
  const { distance, vertices } = await read(core, options, (ticket, view, abort) =>
    core.native.route(ticket, ...question, view, abort),
  )
  return vertices.length === 0 ? undefined : { distance, path: vertices }
}

export async function run(core: Core, algorithm: Algorithm, options: ReadOptions): Promise<Result> {
  checkKeys('run', options, ['signal'])
  const recipe = checkRecipe(['run: the algorithm'], algorithm, 'run(pageRank())')
  if (recipe.module) return runModule(core, algorithm, checkSignal(options.signal))
  const spec = JSON.stringify(recipe.spec(core.settings.timeUnit))
  const native = await callOn<NativeSnapshot>(
    core,
    { on: recipe.view, signal: options.signal },
    (ticket, view, abort) => core.native.run(ticket, spec, view, abort),
  )
  return toSnapshot(native, { names: ['run'], recipes: [recipe], schema: core.settings.schema }).results.run
}
