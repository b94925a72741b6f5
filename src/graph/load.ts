/** Loading an input into a graph, with or without snapshots on the way. */

import type { Recipe } from '../algorithms/algorithm.js'
import { anchored, checkChoice, checkFlag, checkKeys, checkNumber, checkSignal, checkType } from '../base/checks.js'
import { EdgetideError, aborted, failure, partsOf } from '../base/errors.js'
import { type Message, spell, toParts, warnProcess } from '../base/message.js'
import type { GraphEvent } from '../events/events.js'
import { type Every, type Span, fromMilliseconds, parseEvery } from '../events/span.js'
import { type Files, pathsOf } from '../input/files.js'
import { Input, type Listener } from '../input/input.js'
import { READING_KEYS, type Reading, type ReadingOptions, selectionOf, toReading } from '../input/reading.js'
import { attempt } from '../native/port.js'
import type { BookmarkSpec, Layout, NativeSnapshot, SelectionSpec } from '../native/types.js'
import type { Schema } from '../schema/types.js'
import { namesIn } from '../views/names.js'
import type { Core } from './core.js'
import { LATE, type Late, type Settings, assumesSeconds, viewsOf } from './options.js'
import { GRACE_MS } from './writer.js'

/** The path of a file or a folder, several of them, a readable stream, or any iterable of bytes, of text or of events. */
export type Source<S extends Schema = {}> =
  | string
  | URL
  | Files
  | Uint8Array
  | AsyncIterable<Uint8Array | string>
  | Iterable<Uint8Array | string>
  | AsyncIterable<GraphEvent<S>>
  | Iterable<GraphEvent<S>>

/** The options of {@link Graph.load}. */
export interface LoadOptions extends ReadingOptions {
  /** What becomes of a late event; the graph's `late` by default. */
  late?: Late
  /** The most events a second. */
  rate?: number
  /** Lets calls, and other loads with this option, give events between this one's. Without it they are refused. */
  interleave?: boolean
  /** Hears how the input was read, that it was sorted or rows were skipped, and warnings, which otherwise go to the process. */
  onNotice?: (message: string) => void
  /** Ends the load when it aborts. The events taken so far stay. */
  signal?: AbortSignal
}

/** The options of {@link Graph.replay}. */
export interface ReplayOptions extends LoadOptions {
  /** The span between snapshots, which may also be months or years of the calendar: `1mo`, `1y`. Without it there is only the last. */
  every?: Span
}

/** What a load did. */
export interface LoadReport {
  /** The events that the graph took. */
  events: number
  /** The bad rows that `skipBad` skipped. */
  skipped: number
  /** The late events that were dropped. */
  dropped: number
}

/** About the seconds in a month. */
const MONTH = 30 * 86_400

export const LOAD_KEYS = [...READING_KEYS, 'late', 'rate', 'interleave', 'onNotice', 'signal']
export const REPLAY_KEYS = [...LOAD_KEYS, 'every']

/** A front end other than the API, which words messages itself. */
interface FrontEnd extends Listener {
  /** What messages call a stream. */
  name: string
  /** Whether its graph keeps weights and times that no algorithm reads, as the API's does. */
  retains: boolean
  /** The attributes to read, in place of those of the graph's schema. */
  selection: SelectionSpec
  /** What its query needs of the input, beside what the graph's algorithms do. */
  query?: { reads: Recipe['reads'][]; namesUnit: boolean }
}

function listenerOf({ onNotice }: LoadOptions): Listener {
  if (!onNotice) return { notice: () => {}, warn: warnProcess }
  return { notice: (message) => onNotice(spell(message)), warn: (message) => onNotice(`warning: ${spell(message)}`) }
}

/** Which of a file's columns an algorithm needs, with its view. */
function readsOf({ reads, view = {} }: Recipe): Recipe['reads'][] {
  const names = namesIn(view.where)
  return [
    view.weight === undefined || reads === 'times' ? reads : undefined,
    names.includes('weight') ? 'weights' : undefined,
    names.includes('time') ? 'times' : undefined,
  ]
}

function readingOf(
  options: ReplayOptions,
  settings: Settings,
  every: Every | undefined,
  query: FrontEnd['query'],
): Reading {
  const reads = [...settings.recipes.flatMap(readsOf), ...(query?.reads ?? [])]
  const steps = [settings.window, every, ...viewsOf(settings).map((view) => view.window)]
  const spans = [...steps, settings.maxJump]
  const usesTime = reads.includes('times') || spans.some((span) => span?.countsEvents === false)
  const wantsTime = usesTime && settings.clock !== 'wall'
  const wantsWeight = reads.includes('weights') || (reads.includes('optional') && !wantsTime)
  const amounts = steps.flatMap((span) =>
    span?.namesUnit ? ['months' in span ? span.months * MONTH : span.amount] : [],
  )
  return toReading(options, {
    timeUnit: settings.timeUnit,
    knowsUnit: settings.knowsUnit,
    schema: settings.schema,
    wantsWeight,
    wantsTime,
    ignoresWeights: !reads.includes('weights') && !reads.includes('optional'),
    ignoresTimes: !usesTime && settings.clock !== 'wall',
    unitlessTimes: !query?.namesUnit && !spans.some((span) => span?.namesUnit),
    assumedSpan: wantsTime && !settings.knowsUnit && amounts.length > 0 ? Math.min(...amounts) : undefined,
    maxMemory: settings.maxMemory,
    knowsDirection: settings.undirected !== undefined,
  })
}

/** What follows the description of an input that names a column of weights, if the run ignores those. */
function unusedWeights({ names, recipes }: Settings, reading: Reading): Message {
  const unweighted = names.filter((_, index) => recipes[index].mayWeigh)
  if (unweighted.length === 0) return reading.ignoresWeights && !reading.retains ? '; the run ignores the weights' : ''
  const subject = `${unweighted.join(' and ')} ${unweighted.length > 1 ? 'ignore' : 'ignores'}`
  return [`; ${subject} the weights without `, { option: 'weighted', value: 'true' }]
}

/** What only the command line asks of a load. */
interface Course {
  /** Where to go on from. */
  bookmark?: BookmarkSpec
  /** Runs at the end, even after an error, while the input's bookmark can still be read. */
  beforeClose?: () => void
  /** Whether the graph may go on past a snapshot before that is yielded. Not with a bookmark. */
  runsAhead?: boolean
}

/** One input on its way into a graph. It can be opened before the graph is, to see what it holds. */
export class Load {
  readonly input: Input
  readonly #options: ReplayOptions
  readonly #snapshots: boolean
  readonly #every: Every | undefined
  readonly #listener: Listener
  readonly #unusedWeights: Message
  readonly #noticed = new Set<string>()
  #layout: Promise<Layout> | undefined

  constructor(source: Source, options: ReplayOptions, settings: Settings, snapshots: boolean, frontEnd?: FrontEnd) {
    checkKeys(snapshots ? 'replay' : 'load', options, snapshots ? REPLAY_KEYS : LOAD_KEYS)
    checkChoice('late', options.late, LATE)
    checkNumber('rate', options.rate, 'a number of events a second, above zero', (rate) => rate > 0)
    checkFlag('interleave', options.interleave)
    checkType('onNotice', options.onNotice, 'function')
    checkSignal(options.signal)
    this.#options = options
    this.#snapshots = snapshots
    this.#listener = frontEnd ?? listenerOf(options)
    this.#every = parseEvery(options.every, settings.timeUnit)
    const { name, retains = true, selection = selectionOf(settings.schema) } = frontEnd ?? {}
    const reading = { ...readingOf(options, settings, this.#every, frontEnd?.query), name, retains, selection }
    this.#unusedWeights = unusedWeights(settings, reading)
    this.input = new Input(source, reading, this.#listener)
  }

  /** A load by the API. If the graph refuses it, the source is left as it was. */
  static into(core: Core, source: Source, options: ReplayOptions, snapshots: boolean): Load {
    core.checkLoad(Boolean(options?.interleave))
    const files = pathsOf(source)?.map(anchored)
    return new Load(files ? { files } : source, options, core.settings, snapshots)
  }

  layout(): Promise<Layout> {
    return (this.#layout ??= this.input.open())
  }

  #notice(message: Message, kind: keyof Listener = 'notice'): void {
    const text = spell(message)
    if (!text || this.#noticed.has(text)) return
    this.#noticed.add(text)
    this.#listener[kind](message)
  }

  #noticeStatus(): void {
    const { sorted, firstSkipped, firstJump } = this.input.native.status()
    if (sorted) this.#notice(`${this.input.name} is not in time order, so it was sorted by time`)
    if (firstSkipped) this.#notice(['skipping bad rows, first at ', ...firstSkipped])
    if (firstJump) this.#notice(firstJump, 'warn')
    this.input.tellWarnings()
  }

  /** The next snapshot, if there is one. A step may last for ever, so notices do not wait for its end. */
  async #step(): Promise<NativeSnapshot | undefined> {
    const { input } = this
    let timer: NodeJS.Timeout | undefined
    try {
      return await new Promise((resolve, reject) => {
        input.request<NativeSnapshot | undefined>((ticket) => input.native.step(ticket)).then(resolve, reject)
        timer = setInterval(() => {
          try {
            this.#noticeStatus()
          } catch (error) {
            reject(error)
          }
        }, 250).unref()
      })
    } finally {
      clearInterval(timer)
      this.#noticeStatus()
    }
  }

  async #start(core: Core, { bookmark, runsAhead = false }: Course): Promise<void> {
    const { settings, native } = core
    const layout = await this.layout()
    this.#notice([layout.description, ...toParts(layout.namesWeights ? this.#unusedWeights : '')])
    this.input.tellWarnings()
    core.flush()
    const undirected = Boolean(layout.undirected) && !native.isUndirected()
    if (undirected && (settings.undirected === false || native.counters().events > 0)) {
      const message = `${this.input.name} holds undirected edges, and the graph is directed; open it with undirected: true`
      throw new EdgetideError('INVALID_OPTION', message)
    }
    const { late = settings.late ?? (this.input.paths ? 'sort' : 'error'), skipBad = false, rate } = this.#options
    const rules = { late, assumesSeconds: assumesSeconds(settings, this.#every), skipBad }
    const plan = { rules, snapshots: this.#snapshots, every: this.#every, rate, bookmark, runsAhead, undirected }
    const { timeUnit } = settings
    const wallClockGrace = settings.clock === 'wall' ? fromMilliseconds(GRACE_MS, timeUnit) : undefined
    attempt(() => this.input.native.start(native, { ...plan, timeUnit, wallClockGrace }))
  }

  /**
   * Gives the input to the graph, which stands still at each snapshot yielded until the next is asked for.
   */
  async *run(core: Core, course: Course = {}): AsyncGenerator<NativeSnapshot, LoadReport> {
    const { input } = this
    const { signal, interleave = false } = this.#options
    let isPaused = false
    let taken: number | undefined
    const wrapUp = (): number => {
      if (taken === undefined) course.beforeClose?.()
      return (taken ??= input.native.status().events)
    }
    const abort = (): void => {
      input.cancel()
      // Whoever holds a paused replay may never ask for more, so the graph and the input are released now.
      if (!isPaused) return
      wrapUp()
      void input.close()
      for (const cleanup of cleanups) cleanup()
    }
    const cleanups = [
      core.lifecycle.onEnd(() => input.cancel()),
      (): void => signal?.removeEventListener('abort', abort),
    ]
    signal?.addEventListener('abort', abort)
    try {
      signal?.throwIfAborted()
      cleanups.push(core.beginLoad({ interleaves: interleave, release: () => input.close() }))
      await this.#start(core, course)
      for (;;) {
        if (core.lifecycle.cause) throw core.lifecycle.cause
        signal?.throwIfAborted()
        const snapshot = await this.#step()
        if (!snapshot) break
        isPaused = true
        if (signal?.aborted) abort()
        yield snapshot
        isPaused = false
      }
      const { events, skipped, dropped } = input.native.status()
      return { events, skipped, dropped }
    } catch (error) {
      if (core.lifecycle.cause) throw core.lifecycle.cause
      throw withEventsTaken(signal?.aborted ? aborted(signal) : error, wrapUp())
    } finally {
      wrapUp()
      await input.close()
      for (const cleanup of cleanups) cleanup()
    }
  }
}

function withEventsTaken(error: unknown, events: number): unknown {
  if (!(error instanceof EdgetideError) || error.code === 'BUSY') return error
  const taken = events === 1 ? '1 event was' : `${events} events were`
  const parts = [...partsOf(error), { forApi: ` [${taken} taken before this]` }]
  return Object.assign(failure(error.code, parts, error.cause ? { cause: error.cause } : {}), { events })
}
