/** Hearing of every change to the rows of a pattern query. */

import { checkKeys, checkSignal } from '../base/checks.js'
import { EdgetideError } from '../base/errors.js'
import { checkSeconds } from '../events/units.js'
import type { Lifecycle } from '../native/lifecycle.js'
import { attempt } from '../native/port.js'
import { fairTurn } from '../native/turn.js'
import type { NativePages } from '../native/types.js'
import { type RowChanges, parsePage } from '../patterns/rows.js'
import { parseQuery } from '../patterns/source.js'
import type { Schema } from '../schema/types.js'
import { parseView } from '../views/view.js'
import { TICK_MS } from './alarm.js'
import type { Core } from './core.js'
import { MATCH_KEYS, type MatchOptions, nextPage } from './match.js'

/** The options of {@link Graph.subscribe}. */
export interface SubscribeOptions<S extends Schema = {}> extends MatchOptions<S> {
  /** Ends the subscription when it aborts, with no error. */
  signal?: AbortSignal
}

/** A part of an item that is too large for one page says so. */
type Part = RowChanges & { continues?: true }
type Step = IteratorResult<RowChanges, void>

/** How often a reader who is working through a page tells the graph so. */
const KEEP_ALIVE_MS = 200

function isQuietEnd(error: unknown): boolean {
  return error instanceof EdgetideError && ['ABORTED', 'CLOSED'].includes(error.code)
}

/**
 * Ends the native side when `stop` aborts, and aborts that with the `signal` or the graph. The lifecycle holds these
 * listeners, so they must not lead to the graph.
 */
function tieEnds(stop: AbortController, pages: NativePages, lifecycle: Lifecycle, signal?: AbortSignal): void {
  const abort = (): void => stop.abort()
  const stopListening = lifecycle.onEnd(abort)
  signal?.addEventListener('abort', abort)
  stop.signal.addEventListener('abort', () => {
    pages.close()
    stopListening()
    signal?.removeEventListener('abort', abort)
  })
  if (signal?.aborted) abort()
}

/** The graph's alarm knows nothing of the window of this view, so a wall clock must be moved for it. */
function keepTicking(graph: WeakRef<Core>, until: AbortSignal): void {
  const timer = setInterval(() => {
    const core = graph.deref()
    try {
      core?.flush()
    } catch (error) {
      void core?.close(error as EdgetideError)
    }
  }, TICK_MS).unref()
  until.addEventListener('abort', () => clearInterval(timer))
}

/** It behaves as an async generator, but takes only one promise for an item that is ready. */
export class Subscription implements AsyncGenerator<RowChanges, void, undefined> {
  readonly #core: Core
  readonly #pages: NativePages
  readonly #stop = new AbortController()
  /** Whether it counts on a unit that is only assumed. */
  readonly #assumesSeconds: boolean
  #items: Part[] = []
  #next = 0
  /** The latest call of `next` that has to wait, while it does. */
  #waiting: Promise<Step> | undefined
  #heardAt = 0
  /** Whether the reader knows that it has ended. */
  #isDone = false

  /** With `patient`, the stream waits for the reader however long that is silent. */
  constructor(core: Core, text: string, options: SubscribeOptions<Schema>, patient = false) {
    checkKeys('subscribe', options, MATCH_KEYS)
    const [{ timeUnit, knowsUnit, clock }, signal] = [core.settings, checkSignal(options.signal)]
    const query = parseQuery(text, options.params, timeUnit)
    const view = options.on === undefined ? undefined : parseView(options.on, timeUnit)
    core.flush()
    this.#assumesSeconds = !knowsUnit && (query.namesUnit || Boolean(view?.namesUnit))
    if (this.#assumesSeconds) checkSeconds(core.native.counters().clock ?? 0)
    this.#core = core
    this.#pages = attempt(() => core.native.subscribe(query.spec, view?.spec, patient))
    if (clock === 'wall' && view?.window) keepTicking(new WeakRef(core), this.#stop.signal)
    tieEnds(this.#stop, this.#pages, core.lifecycle, signal)
  }

  next(): Promise<Step> {
    const item = this.#items[this.#next]
    if (item && !item.continues && !this.#waiting && !this.#stop.signal.aborted) {
      this.#next++
      const now = performance.now()
      if (now - this.#heardAt > KEEP_ALIVE_MS) {
        this.#heardAt = now
        this.#pages.keepAlive()
      }
      return Promise.resolve({ value: item, done: false })
    }
    const read = (): Promise<Step> => this.#read()
    const waiting: Promise<Step> = (this.#waiting?.then(read, read) ?? read()).finally(() => {
      if (this.#waiting === waiting) this.#waiting = undefined
    })
    return (this.#waiting = waiting)
  }

  /** The next item, from as many pages as it takes. */
  async #read(): Promise<Step> {
    try {
      let item: RowChanges | undefined
      for (let part; (part = await this.#nextPart());) {
        const { event, time, added, removed, continues } = part
        item?.added.push(...added)
        item?.removed.push(...removed)
        item ??= { event, time, added, removed }
        if (!continues) return { value: item, done: false }
      }
    } catch (error) {
      if (!this.#isDone && !isQuietEnd(error)) return this.throw(error)
    }
    const { cause } = this.#core.lifecycle
    return cause && !this.#isDone && !isQuietEnd(cause) ? this.throw(cause) : this.return()
  }

  async #nextPart(): Promise<Part | undefined> {
    const { signal } = this.#stop
    if (this.#next === this.#items.length && !signal.aborted) {
      await fairTurn()
      const json = await nextPage(this.#core, this.#pages, signal)
      this.#items = json ? parsePage(json) : []
      this.#next = 0
      if (this.#assumesSeconds) checkSeconds(this.#items.at(-1)?.time ?? 0)
    }
    return signal.aborted ? undefined : this.#items[this.#next++]
  }

  /** The whole items that have crossed already. No call of `next` may be waiting. */
  takeReady(): RowChanges[] {
    const first = this.#next
    while (this.#items[this.#next] && !this.#items[this.#next].continues) this.#next++
    return this.#items.slice(first, this.#next)
  }

  /** Ends it after the items that wait, which after a `drain` are those of all events so far. */
  endOnceRead(): void {
    this.#pages.finish()
  }

  async return(): Promise<Step> {
    this.#isDone = true
    this.#items = []
    this.#stop.abort()
    return { value: undefined, done: true }
  }

  async throw(error: unknown): Promise<Step> {
    await this.return()
    throw error
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return()
  }
}
