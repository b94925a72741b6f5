/** The algorithm under test, and the graphs that run it. */

import { type Algorithm, RECIPE } from '../algorithms/algorithm.js'
import { Graph } from '../graph/graph.js'
import type { GraphOptions } from '../graph/options.js'
import type { Schema } from '../schema/types.js'
import type { Event, LabeledGraph } from './model.js'
import type { Stock } from './stock.js'

export type Values = Map<string, number | string | undefined>

export type TestGraph = Graph<{ subject: Algorithm }, Schema>

type Method = Exclude<Event['op'], 'delete-vertex'> | 'deleteVertex' | 'deleteEdge'

/** The method that gives an event to a graph, and its arguments. */
export function callOf({ op, src, dst, weight, time, ttl, attributes, label }: Event): [Method, ...unknown[]] {
  if (op === 'delete-vertex') return ['deleteVertex', src, { time }]
  if (op === 'label' || op === 'unlabel') return [op, src, label, { time }]
  if (op !== 'delete') return [op, src, dst, { weight, time, ...(ttl && { ttl }), ...attributes }]
  return attributes?.key ? ['deleteEdge', attributes.key, { time }] : [op, src, dst, { time, ...attributes }]
}

export function give(graph: TestGraph, event: Event): void {
  const [method, ...values] = callOf(event)
  Reflect.apply(graph[method], graph, values)
}

/** The settled values, unless `signal` aborts first. */
export async function valuesOf(graph: TestGraph, signal: AbortSignal): Promise<Values> {
  return new Map((await graph.query({ signal })).results.subject)
}

export class Subject {
  readonly #algorithm: Algorithm
  readonly #schema: Schema | undefined
  readonly #stock: Stock
  /** Graphs to use again, since emptying one costs far less than starting workers. */
  readonly #spares = new Map<string, TestGraph>()

  constructor(algorithm: Algorithm, schema: Schema | undefined, stock: Stock) {
    this.#algorithm = algorithm
    this.#schema = schema
    this.#stock = stock
  }

  /** Whether events give this label. */
  isGiven(label: string): boolean {
    return this.#stock.labels.includes(label)
  }

  /** A new graph, which the caller closes. */
  open(options: GraphOptions<{}, Schema>, subject = this.#algorithm): Promise<TestGraph> {
    return Graph.open({ ...options, algorithms: { subject } })
  }

  /** What the algorithm sees of a `graph` whose model is `whole`. The graph itself tells which edges are in a view. */
  async seenIn(graph: TestGraph, whole: LabeledGraph): Promise<LabeledGraph> {
    const on = this.#algorithm[RECIPE].view
    if (!on) return whole
    const edges: LabeledGraph['edges'] = []
    for await (const { until: _, ...edge } of graph.edges({ on })) edges.push(edge)
    const ends = new Set(edges.flatMap(({ src, dst }) => [src, dst]))
    const labels = new Map([...whole.labels].filter(([id]) => ends.has(id)))
    return { vertices: [...labels.keys()], edges, undirected: whole.undirected || Boolean(on.undirected), labels }
  }

  /**
   * An empty graph with no window, good until the next call for the same `use`. Its events are not numbered from 1. One
   * that is for a rebuild has no view, since it is given only the view's edges.
   */
  async spare(
    use: 'rehearse' | 'rebuild',
    undirected: boolean,
    threads: number,
    signal: AbortSignal,
  ): Promise<TestGraph> {
    const key = [use, undirected, threads].join()
    let graph = this.#spares.get(key)
    if (graph) {
      try {
        for (const id of this.#stock.ids) graph.deleteVertex(id)
        await graph.query({ signal })
        return graph
      } catch {
        // A callback has thrown, now or in the last use.
        await graph.close()
      }
    }
    const whole = { ...this.#algorithm, [RECIPE]: { ...this.#algorithm[RECIPE], view: undefined } }
    graph = await this.open({ undirected, threads, schema: this.#schema }, use === 'rebuild' ? whole : undefined)
    this.#spares.set(key, graph)
    return graph
  }

  /** Closes the spare graphs. */
  async close(): Promise<void> {
    await Promise.all(Array.from(this.#spares.values(), (graph) => graph.close()))
  }
}
