/** Reads of the live graph, and single runs of an algorithm: their options, and the calls that they come to. */

import { type Algorithm, RECIPE } from '../algorithms/algorithm.js'
import { checkChoice, checkCount, checkFlag, checkKeys, checkSignal } from '../base/checks.js'
import { badOption } from '../base/errors.js'
import { type Id, toId } from '../events/events.js'
import type { NativeDirection, NativeSnapshot, NativeSubgraph } from '../native/types.js'
import type { LiveEdge } from '../results/edges.js'
import { toSnapshot } from '../results/native-snapshot.js'
import type { Result } from '../results/snapshot.js'
import { type Neighborhood, type Route, takeSubgraph } from '../results/subgraph.js'
import type { Core } from './core.js'

/** The options of {@link Graph.run}, which every read has too. */
export interface ReadOptions {
  /** Gives up waiting when it aborts. The graph goes on. */
  signal?: AbortSignal
}

/** The options of {@link Graph.edgesOf}. */
export interface EdgesOfOptions extends ReadOptions {
  /** The edges that leave the vertex, those that reach it, or both (the default). An undirected graph ignores it. */
  direction?: 'out' | 'in' | 'both'
  /** The most edges to give; all by default. */
  limit?: number
}

/** The options of {@link Graph.neighborhood}. */
export interface NeighborhoodOptions extends ReadOptions {
  /** The most edges between the vertex and another: 1 by default, and up to `Infinity`. */
  hops?: number
  /** Whether to follow edges forward, backward, or both ways (the default). An undirected graph ignores it. */
  direction?: 'out' | 'in' | 'both'
  /** The most vertices to give, the first included; all by default. */
  limit?: number
}

/** The options of {@link Graph.route}. */
export interface RouteOptions extends ReadOptions {
  /** With `false`, every edge counts 1. */
  weighted?: boolean
}

const DIRECTIONS = ['out', 'in', 'both']

function toDirection(direction: EdgesOfOptions['direction']): NativeDirection {
  return (checkChoice('direction', direction, DIRECTIONS) ?? 'both') as NativeDirection
}

async function read(
  core: Core,
  { signal }: ReadOptions,
  start: (ticket: number) => void,
): ReturnType<typeof takeSubgraph> {
  return takeSubgraph(await core.call<NativeSubgraph>(start, checkSignal(signal)), signal)
}

export async function edgesOf(core: Core, id: Id, options: EdgesOfOptions): Promise<LiveEdge[]> {
  checkKeys('edgesOf', options, ['direction', 'limit', 'signal'])
  const question = [
    toId('id', id),
    toDirection(options.direction),
    checkCount('limit', options.limit) ?? Infinity,
  ] as const
  return (await read(core, options, (ticket) => core.native.edgesOf(ticket, ...question))).edges
}

export async function neighborhood(core: Core, id: Id, options: NeighborhoodOptions): Promise<Neighborhood> {
  checkKeys('neighborhood', options, ['hops', 'direction', 'limit', 'signal'])
  const question = [
    toId('id', id),
    checkCount('hops', options.hops) ?? 1,
    toDirection(options.direction),
    checkCount('limit', options.limit) ?? Infinity,
  ] as const
  const { vertices, edges, truncated } = await read(core, options, (ticket) =>
    core.native.neighborhood(ticket, ...question),
  )
  return { vertices, edges, truncated }
}

export async function route(core: Core, from: Id, to: Id, options: RouteOptions): Promise<Route | undefined> {
  checkKeys('route', options, ['weighted', 'signal'])
  const question = [toId('from', from), toId('to', to), checkFlag('weighted', options.weighted) ?? true] as const
  const { distance, vertices } = await read(core, options, (ticket) => core.native.route(ticket, ...question))
  return vertices.length === 0 ? undefined : { distance, path: vertices }
}

export async function run(core: Core, algorithm: Algorithm, options: ReadOptions): Promise<Result> {
  checkKeys('run', options, ['signal'])
  const recipe = algorithm?.[RECIPE]
  if (!recipe) {
    const wanted = typeof algorithm === 'function' ? 'the result of calling it' : 'a built-in algorithm'
    throw badOption(['run: the algorithm'], algorithm, `${wanted}, as in run(pageRank())`)
  }
  const spec = JSON.stringify(recipe.spec(core.settings.timeUnit))
  const native = await core.call<NativeSnapshot>((ticket) => core.native.run(ticket, spec), checkSignal(options.signal))
  return toSnapshot(native, { names: ['run'], recipes: [recipe] }).results.run
}
