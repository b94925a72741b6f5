/** The algorithm under test, and the graphs that run it. */

import type { Algorithm } from '../algorithms/algorithm.js'
import { Graph } from '../graph/graph.js'
import type { GraphOptions } from '../graph/options.js'

export type Values = Map<string, number | string | undefined>

export type TestGraph = Graph<{ subject: Algorithm }>

/** The settled values, unless `signal` aborts first. */
export async function valuesOf(graph: TestGraph, signal: AbortSignal): Promise<Values> {
  return new Map((await graph.query({ signal })).results.subject)
}

export class Subject {
  readonly #algorithm: Algorithm
  /** Graphs to use again, since emptying one costs far less than starting workers. */
  readonly #spares = new Map<string, TestGraph>()

  constructor(algorithm: Algorithm) {
    this.#algorithm = algorithm
  }

  /** A new graph, which the caller closes. */
  open(options: GraphOptions): Promise<TestGraph> {
    return Graph.open({ ...options, algorithms: { subject: this.#algorithm } })
  }

  /** An empty graph with no window, good until the next call for the same `use`. Its events are not numbered from 1. */
  async spare(use: string, undirected: boolean, threads: number, signal: AbortSignal): Promise<TestGraph> {
    const key = [use, undirected, threads].join()
    let graph = this.#spares.get(key)
    if (graph) {
      try {
        for await (const { src, dst } of graph.edges()) graph.delete(src, dst)
        await graph.query({ signal })
        return graph
      } catch {
        // A callback has thrown, now or in the last use.
        await graph.close()
      }
    }
    graph = await this.open({ undirected, threads })
    this.#spares.set(key, graph)
    return graph
  }

  /** Closes the spare graphs. */
  async close(): Promise<void> {
    await Promise.all(Array.from(this.#spares.values(), (graph) => graph.close()))
  }
}
