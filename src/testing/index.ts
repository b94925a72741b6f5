/** `edgetide/testing`: checks an algorithm of your own on seeded streams, under any test runner. */

import { type Algorithm, RECIPE } from '../algorithms/algorithm.js'
import { DEFINED, type Defined } from '../authoring/define.js'
import { checkFlag, checkKeys, checkNumber, checkType } from '../base/checks.js'
import { EdgetideError, badOption } from '../base/errors.js'
import type { PropertiesOf, Schema } from '../schema/types.js'
import { Judge, type Reference } from './judge.js'
import type { LabeledGraph, PlainGraph, Trial } from './model.js'
import { listing, shrink } from './shrink.js'
import { solvePaths } from './solve-paths.js'
import { type Stock, checkList, stockOf } from './stock.js'
import { generate, seeded } from './stream.js'
import { Subject } from './subject.js'
import { Tracer } from './trace.js'

export type { LabeledGraph, PlainGraph }

type GraphOf<S extends Schema> = NoInfer<[keyof S] extends [never] ? PlainGraph : LabeledGraph<S>>

type AnyOptions = CheckOptions<number | string, Schema>

/** The options of {@link checkAlgorithm}. */
export interface CheckOptions<Value = number | string, S extends Schema = {}> {
  /**
   * Solves a graph in the plainest way, and gives `[id, value]` pairs, such as a `Map`. Without this, a path algorithm
   * is compared with a sequential solver over its callbacks, and any other with a fresh run on the same graph.
   */
  reference?: (graph: GraphOf<S>) => Iterable<readonly [string, Value | undefined]>
  /**
   * For an algorithm with more than one right result, as when that depends on history. It gets the values and the graph,
   * and throws, or returns `false` or a description, if they do not fit. With it, no fresh run is compared.
   */
  invariant?: (values: Map<string, Value>, graph: GraphOf<S>) => unknown
  /** The most that one vertex's value may be off; 0 by default. */
  tolerance?: number
  /** The ids that streams use; by default `'a'` to `'l'`, and two with each label's prefix. A source in the parameters must be among them. */
  ids?: readonly string[]
  /** The weights that streams use; 1 to 9 by default. */
  weights?: readonly number[]
  /** The graphs' schema. Streams then have its types, keys and properties, and give and take its labels. */
  schema?: S
  /** The values that streams use for some properties; by default 1 to 9, `'x'` to `'z'`, or both booleans. */
  properties?: NoInfer<{ [Name in keyof PropertiesOf<S>]?: readonly PropertiesOf<S>[Name][] }>
  /** Tries only undirected graphs, or with `false` only directed ones; both by default. */
  undirected?: boolean
  /** The thread counts to try; 1, 2 and 3 by default. */
  threads?: readonly number[]
  /** The events in each stream; 300 by default. */
  events?: number
  /** A whole number that picks the streams; 1 by default. */
  seed?: number
  /** The milliseconds that one stream may take, and that shrinking may take; 30,000 by default. */
  timeout?: number
}

const KEYS = [
  'reference',
  'invariant',
  'tolerance',
  'ids',
  'weights',
  'schema',
  'properties',
  'undirected',
  'threads',
  'events',
  'seed',
  'timeout',
]

const isCount = (value: number): boolean => Number.isInteger(value) && value > 0 && value < 2 ** 31

/** For each direction: every thread count, and no window, a time window and a count window, in changing pairs. */
function trialsOf(options: AnyOptions, stock: Stock): Trial[] {
  const [{ threads = [1, 2, 3], events = 300, seed = 1, schema }, { ids }] = [options, stock]
  checkList('threads', threads, 'whole numbers from 1 to 64', (count) => isCount(count) && count <= 64)
  checkNumber('events', events, 'a whole number from 1 up', isCount)
  checkNumber('seed', seed, 'a whole number', Number.isInteger)
  const only = checkFlag('undirected', options.undirected)

  const random = seeded(seed)
  const windows = [undefined, 4 * ids.length, `${3 * ids.length}events`] as const
  return (only === undefined ? [false, true] : [only]).flatMap((undirected, shift) =>
    Array.from({ length: Math.max(threads.length, windows.length) }, (_, index) => {
      const window = windows[(index + shift) % windows.length]
      const setting = { undirected, threads: threads[index % threads.length], window, schema }
      return generate(setting, events, stock, random)
    }),
  )
}

function referenceOf(algorithm: Algorithm, given: AnyOptions['reference']): Reference | undefined {
  const defined = (algorithm as { [DEFINED]?: Defined } | undefined)?.[DEFINED]
  if (!defined || !(RECIPE in algorithm)) {
    throw badOption(
      ['the algorithm'],
      algorithm,
      "the result of calling your definition, as in widest({ source: 'a' })",
    )
  }
  checkType('reference', given, 'function')
  if (given) return { name: 'the reference', solve: (graph) => new Map(given(graph)) }
  if (defined.kind !== 'path') return undefined
  const params = algorithm[RECIPE].module?.params as object
  return {
    name: 'a sequential solver',
    solve: ({ edges, undirected, labels }) =>
      solvePaths(defined.definition, params, edges, undirected, (id) => labels.get(id) ?? []),
  }
}

/**
 * Runs an algorithm on seeded streams of every kind of event, with and without windows and lifetimes, and compares its
 * values at many points of each. One that is on a view is compared on that view. If one differs, a callback throws or
 * it does not settle, this rejects with a `CHECK_FAILED` error that lists a small stream with that fault.
 *
 * @example
 * await checkAlgorithm(widest({ source: 'a' }))
 */
export async function checkAlgorithm<Value extends number | string, const S extends Schema = {}>(
  algorithm: Algorithm<Value>,
  options: CheckOptions<NoInfer<Value>, S> = {},
): Promise<void> {
  checkKeys('checkAlgorithm', options, KEYS)
  const { tolerance = 0, timeout = 30_000, seed = 1 } = options
  checkNumber('tolerance', tolerance, 'a number from 0 up', (value) => value >= 0)
  checkNumber('timeout', timeout, 'a whole number of milliseconds from 1 up', isCount)
  const given = options as object as AnyOptions
  const [reference, stock] = [referenceOf(algorithm, given.reference), stockOf(given)]
  const [trials, invariant] = [trialsOf(given, stock), checkType('invariant', given.invariant, 'function')]
  const tracer = new Tracer(algorithm, stock.ids)
  const subject = new Subject(tracer.algorithm, given.schema, stock)
  const judge = new Judge(subject, tracer, { reference, invariant, tolerance })
  try {
    for (const trial of trials) {
      const found = await judge.run(trial, timeout)
      if (!found) continue
      // Each try of a stream that never settles would take all of the time.
      const small = found.cause?.code === 'ABORTED' ? found : await shrink(judge, found, timeout)
      const code = listing(small.trial).join('\n  ')
      const message = `${small.problem}, after this stream (from seed ${seed}):\n\n  ${code}`
      throw new EdgetideError('CHECK_FAILED', message, small.cause && { cause: small.cause })
    }
  } finally {
    await subject.close()
  }
  if (judge.sawValue) return
  const mend = "If the parameters name a vertex, name one from 'a' to 'l', or list it in ids"
  const forView = algorithm[RECIPE].view ? '. Give weights and properties that pass the view' : ''
  throw new EdgetideError('CHECK_FAILED', `no vertex ever had a value, so nothing was tested. ${mend}${forView}`)
}
