/** Runs a trial, and compares the values at each query with what they should be. */

import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

import { EdgetideError, messageOf, show } from '../base/errors.js'
import { type LabeledGraph, Model, type Trial } from './model.js'
import { type Subject, type TestGraph, type Values, give, valuesOf } from './subject.js'
import type { Tracer } from './trace.js'

/** A trial that ends at its first fault. */
export interface Failure {
  trial: Trial
  problem: string
  /** The error, if the algorithm threw or did not settle. */
  cause?: EdgetideError
}

/** Gives the right values, and has a name for messages. */
export interface Reference {
  name: string
  solve(graph: LabeledGraph): Values
}

/** With no `reference` and no `invariant`, a fresh run of the same algorithm says what is right. */
interface Criteria {
  reference?: Reference
  invariant?: (values: Map<string, number | string>, graph: LabeledGraph) => unknown
  tolerance: number
}

/** What an invariant finds wrong. */
async function breach(check: () => unknown): Promise<string | undefined> {
  try {
    const verdict = await check()
    if (verdict === false) return 'the invariant does not hold'
    return typeof verdict === 'string' && verdict ? `the invariant does not hold: ${verdict}` : undefined
  } catch (error) {
    return `the invariant does not hold: ${messageOf(error)}`
  }
}

export class Judge {
  /** Whether any vertex has had a value. If none has, nothing was tested. */
  sawValue = false
  readonly #subject: Subject
  readonly #tracer: Tracer
  readonly #criteria: Criteria
  /** Whether a rebuilt graph can stand in for a restored one. It has the same birth order, but other births. */
  #trustsRebuilds = true

  constructor(subject: Subject, tracer: Tracer, criteria: Criteria) {
    this.#subject = subject
    this.#tracer = tracer
    this.#criteria = criteria
  }

  /** Runs on a new graph, for at most `timeout` milliseconds. */
  async run(trial: Trial, timeout: number): Promise<Failure | undefined> {
    const { undirected, threads, window, schema } = trial
    const graph = await this.#subject.open({ undirected, threads, window, schema })
    return this.#play(graph, trial, AbortSignal.timeout(timeout)).finally(() => graph.close())
  }

  /** Runs a trial with no expiry on a graph that was used before, so a failure needs {@link run} to confirm it. */
  async rehearse(trial: Trial, signal: AbortSignal): Promise<Failure | undefined> {
    return this.#play(await this.#subject.spare('rehearse', trial.undirected, trial.threads, signal), trial, signal)
  }

  async #play(graph: TestGraph, trial: Trial, signal: AbortSignal): Promise<Failure | undefined> {
    const model = new Model(trial)
    for (const [index, step] of trial.steps.entries()) {
      const soFar = (): Trial => ({ ...trial, steps: [...trial.steps.slice(0, index), { op: 'query' }] })
      if (step.op !== 'query') {
        model.apply(step)
        give(graph, step)
        continue
      }
      try {
        const plain = await this.#subject.seenIn(graph, model.graph())
        const problem = await this.#examine(graph, plain, index === trial.steps.length - 1, signal)
        if (problem) return { trial: soFar(), problem }
      } catch (cause) {
        if (!(cause instanceof EdgetideError) || !['ALGORITHM_FAILED', 'ABORTED'].includes(cause.code)) throw cause
        const problem = cause.code === 'ABORTED' ? await this.#tracer.describe() : cause.message
        return { trial: soFar(), problem, cause }
      }
    }
    return undefined
  }

  async #examine(
    graph: TestGraph,
    plain: LabeledGraph,
    isLast: boolean,
    signal: AbortSignal,
  ): Promise<string | undefined> {
    const actual = await valuesOf(graph, signal)
    this.sawValue ||= actual.size > 0
    const { reference, invariant } = this.#criteria
    if (reference || invariant) {
      const difference = reference && this.#difference(actual, reference.solve(plain), reference.name)
      return difference ?? (await breach(() => invariant?.(actual as Map<string, number | string>, plain)))
    }

    if (this.#trustsRebuilds ? !this.#difference(actual, await this.#rebuilt(plain, signal), '') : !isLast) {
      return undefined
    }
    const problem = this.#difference(actual, await this.#restored(graph, signal), 'a fresh run on the same graph')
    if (!problem) this.#trustsRebuilds = false
    return problem
  }

  #difference(actual: Values, expected: Values, source: string): string | undefined {
    for (const id of new Set([...actual.keys(), ...expected.keys()])) {
      const [is, should] = [actual.get(id), expected.get(id)]
      if (is === should) continue
      if (typeof is === 'number' && typeof should === 'number' && Math.abs(is - should) <= this.#criteria.tolerance)
        continue
      const [has, gives] = [is, should].map((value) => (value === undefined ? 'no value' : show(value)))
      return `vertex ${JSON.stringify(id)} has ${has}, and ${source} gives ${gives}`
    }
    return undefined
  }

  /** The values when the graph, or the part in the view, comes all at once. Self-loops that come and go unseen set the birth order. */
  async #rebuilt({ vertices, edges, undirected, labels }: LabeledGraph, signal: AbortSignal): Promise<Values> {
    const graph = await this.#subject.spare('rebuild', undirected, 1, signal)
    for (const id of vertices) graph.add(id, id)
    for (const { src, dst, ...details } of edges) graph.add(src, dst, details)
    for (const [id, names] of labels) for (const name of names) if (this.#subject.isGiven(name)) graph.label(id, name)
    for (const id of vertices) graph.delete(id, id)
    return valuesOf(graph, signal)
  }

  async #restored(graph: TestGraph, signal: AbortSignal): Promise<Values> {
    const directory = await mkdtemp(join(tmpdir(), 'edgetide-'))
    try {
      const restore = join(directory, 'graph')
      await graph.save(restore)
      const fresh = await this.#subject.open({ restore, threads: 1 })
      return await valuesOf(fresh, signal).finally(() => fresh.close())
    } finally {
      await rm(directory, { recursive: true, force: true })
    }
  }
}
