/** The public face of a graph. */

import { Writable } from 'node:stream'

import type { Algorithm, Algorithms } from '../algorithms/algorithm.js'
import { refuseOnGraphThread } from '../authoring/guard.js'
import { checkKeys, toPath } from '../base/checks.js'
import { EdgetideError, show } from '../base/errors.js'
import type { ArrowBatch } from '../events/arrow.js'
import {
  ADD,
  DELETE,
  DELETE_VERTEX,
  type EdgeDetails,
  type Id,
  SET,
  type Time,
  UPDATE,
  toEvent,
  toOp,
} from '../events/events.js'
import { type LiveEdge, edgesOf } from '../results/edges.js'
import type { ResultOf, Snapshot } from '../results/snapshot.js'
import { Meter, type Stats } from '../results/stats.js'
import type { Neighborhood, Route } from '../results/subgraph.js'
import { type Remarks, originOf } from './checkpoint.js'
import type { Core } from './core.js'
import type { LoadOptions, LoadReport, ReplayOptions, Source } from './load.js'
import { copyNote } from './note.js'
import type { GraphOptions } from './options.js'
import type { Only, QueryOptions, WatchOptions } from './queries.js'
import type * as reads from './reads.js'

/** It is there once any graph is. */
let runtime: typeof import('./runtime.js')

/** The options of {@link Graph.save}. */
export interface SaveOptions {
  /** Any JSON value to keep with the graph, such as a queue's offsets. It comes back in {@link Graph.restored}. */
  note?: unknown
}

/** What a graph was restored from. */
export interface Restored {
  /** The number of the checkpoint's latest event. */
  readonly events: number
  /** The note that was saved with it, if there was one. */
  readonly note: unknown
}

/** Catches `add(a, b, 2.5)` and `add(a, b, { wieght: 2.5 })`, which would otherwise lose their weights in silence. */
function checkDetails(call: string, details: object): void {
  // The usual case stands apart, to be inlined.
  if (typeof details !== 'object' || details === null || !('weight' in details || 'time' in details)) {
    checkRareDetails(call, details)
  }
}

function checkRareDetails(call: string, details: object): void {
  if (typeof details === 'object' && details !== null && !(details instanceof Date)) {
    if ('ttl' in details || 'until' in details || 'src' in details || Object.keys(details).length === 0) return
  }
  const lifetimes = call === 'add' || call === 'set' ? ', ttl, until' : ''
  const [place, keys] = call === 'deleteVertex' ? ['second', 'time'] : ['third', `weight, time${lifetimes}`]
  throw new EdgetideError('INVALID_INPUT', `${call}: the ${place} argument is ${show(details)}; give { ${keys} }`)
}

/**
 * A graph that is the result of one ordered stream of events, with algorithms kept up to date on it.
 * Calls take effect in the order that they are made, whether or not earlier ones were awaited. A load, though, gives
 * its events as it reads them.
 */
export class Graph<A extends Algorithms = Algorithms> {
  /** What the checkpoint `restore` held beside the graph; `undefined` for a graph that began empty. */
  readonly restored: Restored | undefined
  readonly #core: Core
  readonly #remarks: Remarks | undefined
  readonly #meter = new Meter()

  private constructor(core: Core, remarks?: Remarks) {
    if (!(runtime && core instanceof runtime.Core))
      throw new EdgetideError('INVALID_OPTION', 'use await Graph.open(options), not new Graph()')
    this.#core = core
    this.#remarks = remarks
    this.restored = remarks && Object.freeze({ events: core.native.counters().events, note: copyNote(remarks.note) })
  }

  /** Starts a graph: an empty one, or the one in the checkpoint `restore`. */
  static async open<A extends Algorithms = {}>(options: GraphOptions<A> = {}): Promise<Graph<A>> {
    refuseOnGraphThread()
    const origin = await originOf(options)
    runtime ??= await import('./runtime.js')
    return new Graph<A>(
      await runtime.Core.open(origin),
      origin.image && { bookmark: origin.bookmark, note: origin.note },
    )
  }

  /** Adds an edge. The event is taken either way, but after `false`, await {@link drain} before giving more. */
  add(src: Id, dst: Id, details?: EdgeDetails): boolean {
    if (details !== undefined) checkDetails('add', details)
    return this.#core.writer.write(ADD, src, dst, details)
  }

  /**
   * Replaces all live edges from `src` to `dst` by a new one, with its own weight, time and lifetime. It returns what
   * {@link add} does.
   */
  set(src: Id, dst: Id, details?: EdgeDetails): boolean {
    if (details !== undefined) checkDetails('set', details)
    return this.#core.writer.write(SET, src, dst, details)
  }

  /** Removes the oldest live edge from `src` to `dst`. It returns what {@link add} does. */
  delete(src: Id, dst: Id, details?: { time?: Time }): boolean {
    if (details !== undefined) checkDetails('delete', details)
    return this.#core.writer.write(DELETE, src, dst, details)
  }

  /** Removes every live edge at a vertex, in and out, as one event. It returns what {@link add} does. */
  deleteVertex(id: Id, details?: { time?: Time }): boolean {
    if (details !== undefined) checkDetails('deleteVertex', details)
    return this.#core.writer.write(DELETE_VERTEX, id, id, details)
  }

  /** Sets the weight of the oldest live edge from `src` to `dst`, which keeps its time. It returns what {@link add} does. */
  update(src: Id, dst: Id, details: { weight: number; time?: Time }): boolean {
    checkDetails('update', details)
    return this.#core.writer.write(UPDATE, src, dst, details)
  }

  /** Moves the clock forward to `time`, so that a quiet stream still expires. An earlier time does nothing. */
  advance(time: Time): void {
    this.#core.writer.advance(time)
  }

  /** Takes all of the events, or none. The columns are copied at once; the promise is that of {@link drain}. */
  async addBatch(batch: ArrowBatch): Promise<void> {
    if (!this.#core.writer.writeBatch(batch)) await this.#core.drain()
  }

  /** Resolves once more events are welcome. */
  drain(): Promise<void> {
    return this.#core.drain()
  }

  /** A stream that takes `EdgeEvent` and `VertexEvent` objects, for `pipeline()`. Ending it leaves the graph open. */
  writable(): Writable {
    const write = (item: unknown, _: unknown, done: (error?: Error) => void): void => {
      let hasRoom: boolean
      try {
        const event = toEvent(item)
        hasRoom = this.#core.writer.write(toOp(event.op ?? 'add'), event.src, event.dst, event)
      } catch (error) {
        return done(error as Error)
      }
      if (hasRoom) done()
      else this.drain().then(() => done(), done)
    }
    return new Writable({ objectMode: true, write })
  }

  /**
   * Gives the graph all events of a file or stream. Until it ends, other events are refused unless it has `interleave`, and queries and saves see
   * the events read so far. If it fails, the events before the fault stay, and the error says how many.
   */
  async load(source: Source, options: LoadOptions = {}): Promise<LoadReport> {
    const { value } = await runtime.Load.into(this.#core, source, options, false).run(this.#core).next()
    return value as LoadReport
  }

  /** Loads, and yields each snapshot as it falls due. The graph stands at that snapshot until the next is asked for. */
  async *replay(source: Source, options: ReplayOptions = {}): AsyncGenerator<Snapshot<A>, void, undefined> {
    const { settings } = this.#core
    for await (const snapshot of runtime.Load.into(this.#core, source, options, true).run(this.#core)) {
      yield runtime.toSnapshot(snapshot, settings) as Snapshot<A>
    }
  }

  /** A snapshot of exactly the events given before this call, for which only the algorithms named are settled. */
  query<Name extends keyof A>(options: QueryOptions & Only<Name>): Promise<Snapshot<Pick<A, Name>>>
  /** A snapshot of exactly the events given before this call. */
  query(options?: QueryOptions): Promise<Snapshot<A>>
  query(options: QueryOptions = {}): Promise<unknown> {
    return runtime.query(this.#core, options)
  }

  /** A watch whose snapshots hold only the algorithms named. */
  watch<Name extends keyof A>(
    options: WatchOptions & Only<Name>,
  ): AsyncGenerator<Snapshot<Pick<A, Name>>, void, undefined>
  /**
   * Yields a snapshot at once, and then whenever the graph has changed, by expiry too. A slow reader gets fewer, and no
   * backlog. It ends with its signal, with `break`, or when the graph is closed.
   */
  watch(options?: WatchOptions): AsyncGenerator<Snapshot<A>, void, undefined>
  watch(options: WatchOptions = {}): AsyncGenerator<unknown, void, undefined> {
    return runtime.watch(this.#core, options)
  }

  /** A vertex's live edges, newest first, with a self-loop once. It costs the edges that it gives. */
  edgesOf(id: Id, options: reads.EdgesOfOptions = {}): Promise<LiveEdge[]> {
    return runtime.reads.edgesOf(this.#core, id, options)
  }

  /** The vertices within `hops` of a vertex, and all live edges among them. It costs the edges of those vertices. */
  neighborhood(id: Id, options: reads.NeighborhoodOptions = {}): Promise<Neighborhood> {
    return runtime.reads.neighborhood(this.#core, id, options)
  }

  /**
   * A shortest path along the edges' directions; `undefined` if there is none. It searches from both ends, and costs
   * what it passes. By weight, it is refused while any edge has a negative one.
   */
  route(from: Id, to: Id, options: reads.RouteOptions = {}): Promise<Route | undefined> {
    return runtime.reads.route(this.#core, from, to, options)
  }

  /**
   * Runs a built-in algorithm once, on exactly the events given before this call, and keeps nothing of it. It costs a
   * solution from scratch, which later events and calls wait for. `pageRank({ seeds })` costs only what it reaches.
   */
  run<Once extends Algorithm>(algorithm: Once, options: reads.ReadOptions = {}): Promise<ResultOf<Once>> {
    return runtime.reads.run(this.#core, algorithm, options) as Promise<ResultOf<Once>>
  }

  /** The edges that are live at this call, oldest first. */
  edges(): AsyncGenerator<LiveEdge, void, undefined> {
    const capture = this.#core.capture()
    // A failure belongs to whoever iterates, which may be later or never.
    capture.catch(() => {})
    return edgesOf(capture)
  }

  /** Counters, rates, backlog and memory. It does not wait for the graph. */
  stats(): Stats {
    this.#core.flush()
    return this.#meter.read(this.#core.native, this.#core.settings.cluster?.hosts)
  }

  /** Writes a checkpoint of exactly the events given before this call. It replaces the file atomically and durably. */
  async save(path: string | URL, options: SaveOptions = {}): Promise<void> {
    checkKeys('save', options, ['note'])
    const [file, note] = [toPath('path', path), copyNote(options.note)]
    this.#core.flush()
    // What the checkpoint said of the stream holds only until the next event.
    const kept = this.#core.native.counters().events === this.restored?.events ? this.#remarks : undefined
    await this.#core.save(file, note === undefined ? { ...kept } : { ...kept, note })
  }

  /** Ends the graph and its threads. Pending calls are rejected; snapshots stay readable. */
  close(): Promise<void> {
    return this.#core.close()
  }

  /** The same as {@link close}, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }
}
