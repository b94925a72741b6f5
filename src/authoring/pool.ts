/** The workers of a graph that has an author's algorithm: one for each shard, and as many for each in the background. */

import { Worker } from 'node:worker_threads'

import type { NamedRecipes, Recipe } from '../algorithms/algorithm.js'
import { MARK_EXTERNAL, isBundled } from '../base/bundle.js'
import { EdgetideError, messageOf, withAuthorsStack } from '../base/errors.js'
import type { Lifecycle } from '../native/lifecycle.js'
import type { NativeGraph } from '../native/types.js'
import { importable } from './modules.js'
import { tellAuthorsError } from './stacks.js'

/** What a worker is started with. */
export interface Assignment {
  /** The number of the pending shard that it is to run. */
  shard: number
  /** By place among the graph's algorithms; `undefined` for a built-in one. `code` is the URL to import. */
  modules: ((NonNullable<Recipe['module']> & { name: string; code: string }) | undefined)[]
}

/** A graph, or a worker's part of one on a cluster. */
type Shards = Pick<NativeGraph, 'pendingShards' | 'fail'>

/** The graphs with workers. Node waits for workers when it exits, and a parked one leaves only when its graph halts. */
const running = new Set<WeakRef<Shards>>()

process.on('exit', () => running.forEach((graph) => graph.deref()?.fail('the process is exiting')))

/**
 * The workers' listeners keep a pool alive, so it holds its graph only weakly. A graph that is dropped is then still
 * collected.
 */
export class Pool {
  /** Resolves once every worker has loaded its modules. */
  readonly ready: Promise<unknown>
  readonly #graph: WeakRef<Shards>
  readonly #lifecycle: Lifecycle
  readonly #workers: Worker[] = []
  readonly #exits: Promise<void>[] = []

  constructor(graph: Shards, lifecycle: Lifecycle, algorithms: NamedRecipes) {
    this.#graph = new WeakRef(graph)
    this.#lifecycle = lifecycle
    running.add(this.#graph)
    const ended = new Promise((_, reject) => lifecycle.onEnd(reject))
    this.ready = Promise.race([ended, this.#startAll(graph, algorithms)])
    lifecycle.onEnd(() => (lifecycle.lastWork ? void lifecycle.lastWork.then(() => this.#stop()) : this.#stop()))
  }

  async #startAll(graph: Shards, { names, recipes }: NamedRecipes): Promise<void> {
    // In a bundled app, a file at the path of the workers' script would be the app's own, and must not be started.
    if (isBundled()) throw new EdgetideError('ALGORITHM_FAILED', MARK_EXTERNAL)
    const modules: Assignment['modules'] = []
    for (const [index, { module }] of recipes.entries()) {
      try {
        modules.push(module && { ...module, name: names[index], code: module.code ?? (await importable(module.url)) })
      } catch (error) {
        const text = tellAuthorsError(`algorithm "${names[index]}" cannot be loaded from ${module?.url}`, error)
        throw withAuthorsStack('ALGORITHM_FAILED', text)
      }
    }
    if (!this.#lifecycle.cause) await Promise.all(graph.pendingShards().map((shard) => this.#start({ shard, modules })))
  }

  async #start(assignment: Assignment): Promise<void> {
    // The parent's flags may name loaders, which do not work in a worker.
    const worker = new Worker(new URL('./worker/main.js', import.meta.url), { workerData: assignment, execArgv: [] })
    const halt = (message: string): void => this.#graph.deref()?.fail(message)
    this.#workers.push(worker)
    this.#exits.push(new Promise((resolve) => worker.once('exit', () => resolve())))
    worker.on('error', (error) => halt(`a graph thread's worker died: ${messageOf(error)}`))
    worker.on('exit', (code) => halt(`a graph thread's worker exited with code ${code}`))
    // Until the graph is open, nothing keeps the process alive to hear from the native side that it halted.
    const problem = await new Promise<string | null>((resolve) => {
      const during = "while it imported the algorithms' modules"
      worker.once('message', resolve)
      worker.once('error', (error) => resolve(tellAuthorsError(`a graph thread's worker died ${during}`, error)))
      worker.once('exit', (code) => resolve(`a graph thread's worker exited with code ${code} ${during}`))
    })
    if (problem !== null) this.#lifecycle.end(withAuthorsStack('ALGORITHM_FAILED', problem))
    else if (!this.#lifecycle.cause) worker.unref()
  }

  /** Terminating ends even a callback that never returns. */
  #stop(): void {
    running.delete(this.#graph)
    for (const worker of this.#workers) void worker.terminate()
  }

  async exited(): Promise<void> {
    await Promise.all(this.#exits)
  }
}
