/** The workers of a graph that has an author's algorithm: one for each shard. */

import { Worker } from 'node:worker_threads'

import { importable } from '../authoring/modules.js'
import { tellAuthorsError } from '../authoring/stacks.js'
import { messageOf, withAuthorsStack } from '../errors.js'
import type { Lifetime } from '../lifetime.js'
import type { NativeGraph } from '../native/types.js'
import type { Settings } from '../options.js'

/** What a worker is started with. */
export interface Assignment {
  berth: number
  /** By place among the graph's algorithms; `undefined` for a built-in one. `code` is the URL to import. */
  modules: ({ name: string; url: string; code: string; params: unknown } | undefined)[]
}

/** The graphs with workers. Node waits for workers when it exits, and a parked one leaves only when its graph halts. */
const running = new Set<WeakRef<NativeGraph>>()

process.on('exit', () => running.forEach((graph) => graph.deref()?.fail('the process is exiting')))

/** The workers lead to this, so it holds the graph only weakly, and a graph that is dropped is still collected. */
export class Pool {
  /** Resolves once every worker has loaded its modules. */
  readonly ready: Promise<unknown>
  readonly #graph: WeakRef<NativeGraph>
  readonly #lifetime: Lifetime
  readonly #workers: Worker[] = []
  readonly #exits: Promise<void>[] = []

  constructor(graph: NativeGraph, lifetime: Lifetime, settings: Settings) {
    this.#graph = new WeakRef(graph)
    this.#lifetime = lifetime
    running.add(this.#graph)
    const ended = new Promise((_, reject) => lifetime.onEnd(reject))
    this.ready = Promise.race([ended, this.#startAll(graph, settings)])
    lifetime.onEnd(() => this.#stop())
  }

  async #startAll(graph: NativeGraph, { names, recipes }: Settings): Promise<void> {
    const modules: Assignment['modules'] = []
    for (const [index, { module }] of recipes.entries()) {
      try {
        modules.push(module && { ...module, name: names[index], code: await importable(module.url) })
      } catch (error) {
        const story = tellAuthorsError(`algorithm "${names[index]}" cannot be loaded from ${module?.url}`, error)
        throw withAuthorsStack('ALGORITHM_FAILED', story)
      }
    }
    if (!this.#lifetime.cause) await Promise.all(graph.berths().map((berth) => this.#start({ berth, modules })))
  }

  async #start(assignment: Assignment): Promise<void> {
    // The parent's flags may name loaders, which do not work in a worker.
    const worker = new Worker(new URL('./main.js', import.meta.url), { workerData: assignment, execArgv: [] })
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
    if (problem !== null) this.#lifetime.end(withAuthorsStack('ALGORITHM_FAILED', problem))
    else if (!this.#lifetime.cause) worker.unref()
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
