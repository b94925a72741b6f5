/** The public face of a graph. */

import { Writable } from 'node:stream'

import type { Algorithm, Algorithms, Fits } from '../algorithms/algorithm.js'
import { refuseOnGraphThread } from '../authoring/guard.js'
import { checkKeys, toPath } from '../base/checks.js'
import { EdgetideError } from '../base/errors.js'
import type { ArrowBatch } from '../events/arrow.js'
import { checkDetails, declaredDetails } from '../events/details.js'
import {
  ADD,
  DELETE,
  DELETE_VERTEX,
  type EdgeDetails,
  type GraphEvent,
  ID_WANTED,
  type Id,
  type Identity,
  LABEL,
  SET,
  type Time,
  UNLABEL,
  UPDATE,
  refused,
  toEvent,
  toOp,
} from '../events/events.js'
import type { Row, RowChanges } from '../patterns/rows.js'
import type { LiveEdge } from '../results/edges.js'
import type { ResultOf, Snapshot } from '../results/snapshot.js'
import type { Meter, Stats } from '../results/stats.js'
import type { Neighborhood, Route } from '../results/subgraph.js'
import { lacksKeys } from '../schema/schema.js'
import type { GivenLabelOf, KeyOf, LabelOf, OrAny, Schema } from '../schema/types.js'
import { type Remarks, originOf } from './checkpoint.js'
import type { Core } from './core.js'
import type { LoadOptions, LoadReport, ReplayOptions, Source } from './load.js'
import type { MatchOptions } from './match.js'
import type { GraphOptions } from './options.js'
import type { Only, QueryOptions, WatchOptions } from './queries.js'
import type * as reads from './reads.js'
import type { SubscribeOptions } from './subscription.js'

/** It is there once any graph is. */
let runtime: typeof import('./runtime.js')

/** The options of {@link Graph.save} and {@link Graph.commit}. */
export interface SaveOptions {
  /** Any JSON value to keep with the graph, such as a queue's offsets. It comes back in {@link Graph.restored}. */
  note?: unknown
}

/** What a graph was restored from. */
export interface Restored {
  /** The number of the latest event in the checkpoint or the commit. */
  readonly events: number
  /** The note that was saved or committed with it, if there was one. */
  readonly note: unknown
}

/**
 * A graph that is the result of one ordered stream of events, with algorithms kept up to date on it.
 * Calls take effect in the order that they are made, whether or not earlier ones were awaited. A load, though, gives
 * its events as it reads them.
 */
export class Graph<A extends Algorithms = Algorithms, S extends Schema = {}> {
  /** What the checkpoint `restore`, or the last commit in the `directory`, held beside the graph; `undefined` for a graph that began empty. */
  readonly restored: Restored | undefined
  readonly #core: Core
  readonly #remarks: Remarks | undefined
  /** The keys that the schema adds to the details of an edge. */
  readonly #declared: string[]
  readonly #meter: Meter

  private constructor(core: Core, remarks?: Remarks) {
    if (!(runtime && core instanceof runtime.Core))
      throw new EdgetideError('INVALID_OPTION', 'use await Graph.open(options), not new Graph()')
    this.#core = core
    this.#remarks = remarks
    this.#meter = new runtime.Meter()
    this.#declared = declaredDetails(core.settings.schema)
    this.restored =
      remarks && Object.freeze({ events: core.native.counters().events, note: runtime.copyNote(remarks.note) })
  }

  /** Starts a graph: an empty one, or the one in the checkpoint `restore` or in the `directory`. */
  static async open<A extends Algorithms = {}, const S extends Schema = {}>(
    options: GraphOptions<A, S> & { algorithms?: NoInfer<Record<string, Fits<OrAny<S>>>> } = {},
  ): Promise<Graph<A, S>> {
    refuseOnGraphThread()
    const origin = await originOf(options)
    runtime ??= await import('./runtime.js')
    return new Graph<A, S>(
      await runtime.Core.open(origin),
      origin.isStored ? { bookmark: origin.bookmark, note: origin.note } : undefined,
    )
  }

  /**
   * Adds an edge, in place of any live one that has its key. The event is taken either way, but after `false`, await
   * {@link drain} before giving more.
   */
  add(src: Id, dst: Id, details?: EdgeDetails<S>): boolean {
    if (details !== undefined) checkDetails('add', details, this.#declared)
    return this.#core.writer.write(ADD, src, dst, details)
  }

  /**
   * Replaces all live edges from `src` to `dst`, or all of the given `type`, by a new one with its own details. It
   * returns what {@link add} does.
   */
  set(src: Id, dst: Id, details?: EdgeDetails<S>): boolean {
    if (details !== undefined) checkDetails('set', details, this.#declared)
    return this.#core.writer.write(SET, src, dst, details)
  }

  /** Removes the oldest live edge from `src` to `dst`, or the oldest of the given `type`. It returns what {@link add} does. */
  delete(src: Id, dst: Id, details?: { time?: Time } & Identity<S>): boolean {
    if (details !== undefined) checkDetails('delete', details, this.#declared)
    return this.#core.writer.write(DELETE, src, dst, details)
  }

  /** Removes the live edge that has this key. It returns what {@link add} does. */
  deleteEdge(key: KeyOf<S, Id>, details?: { time?: Time }): boolean {
    if (!this.#core.settings.schema.keys) throw lacksKeys('deleteEdge', 'INVALID_INPUT')
    if (details !== undefined) checkDetails('deleteEdge', details, [])
    if (key === undefined || key === null) throw refused('deleteEdge: key', key, ID_WANTED)
    return this.#core.writer.write(DELETE, key, key, { key, time: details?.time }, 'deleteEdge')
  }

  /** Gives a vertex a label, which stays until {@link unlabel} or {@link deleteVertex}. It returns what {@link add} does. */
  label(id: Id, name: GivenLabelOf<S>, details?: { time?: Time }): boolean {
    if (details !== undefined) checkDetails('label', details, [])
    return this.#core.writer.write(LABEL, id, id, { label: name, time: details?.time })
  }

  /** Takes a label from a vertex. It returns what {@link add} does. */
  unlabel(id: Id, name: GivenLabelOf<S>, details?: { time?: Time }): boolean {
    if (details !== undefined) checkDetails('unlabel', details, [])
    return this.#core.writer.write(UNLABEL, id, id, { label: name, time: details?.time })
  }

  /** Removes a vertex's labels and every live edge at it, as one event. It returns what {@link add} does. */
  deleteVertex(id: Id, details?: { time?: Time }): boolean {
    if (details !== undefined) checkDetails('deleteVertex', details, [])
    return this.#core.writer.write(DELETE_VERTEX, id, id, details)
  }

  /**
   * Sets the weight of the oldest live edge from `src` to `dst`, of the oldest of the given `type`, or of the one with
   * the given `key`. All else about the edge stays. It returns what {@link add} does.
   */
  update(src: Id, dst: Id, details: { weight: number; time?: Time } & Identity<S>): boolean {
    checkDetails('update', details, this.#declared)
    return this.#core.writer.write(UPDATE, src, dst, details)
  }

  /** Moves the clock forward to `time`, so that a quiet stream still expires. An earlier time does nothing. */
  advance(time: Time): void {
    this.#core.writer.advance(time)
  }

  /**
   * Takes all of the events, or none. They are columns or an array of objects, and are copied at once; the promise is that
   * of {@link drain}.
   */
  async addBatch(batch: ArrowBatch<S> | readonly GraphEvent<S>[]): Promise<void> {
    if (!this.#core.writer.writeBatch(batch as ArrowBatch | unknown[])) await this.#core.drain()
  }

  /** Resolves once more events are welcome. */
  drain(): Promise<void> {
    return this.#core.drain()
  }

  /** A stream that takes `GraphEvent` objects, for `pipeline()`. Ending it leaves the graph open. */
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
  async load(source: Source<S>, options: LoadOptions = {}): Promise<LoadReport> {
    const { value } = await runtime.Load.into(this.#core, source as Source, options, false)
      .run(this.#core)
      .next()
    return value as LoadReport
  }

  /** Loads, and yields each snapshot as it falls due. The graph stands at that snapshot until the next is asked for. */
  async *replay(
    source: Source<S>,
    options: ReplayOptions = {},
  ): AsyncGenerator<Snapshot<A, OrAny<S>>, void, undefined> {
    const { settings } = this.#core
    for await (const snapshot of runtime.Load.into(this.#core, source as Source, options, true).run(this.#core)) {
      yield runtime.toSnapshot(snapshot, settings) as Snapshot<A, OrAny<S>>
    }
  }

  /** A snapshot of exactly the events given before this call, for which only the algorithms named are settled. */
  query<Name extends keyof A>(options: QueryOptions & Only<Name>): Promise<Snapshot<Pick<A, Name>, OrAny<S>>>
  /** A snapshot of exactly the events given before this call. */
  query(options?: QueryOptions): Promise<Snapshot<A, OrAny<S>>>
  query(options: QueryOptions = {}): Promise<unknown> {
    return runtime.query(this.#core, options)
  }

  /** A watch whose snapshots hold only the algorithms named. */
  watch<Name extends keyof A>(
    options: WatchOptions & Only<Name>,
  ): AsyncGenerator<Snapshot<Pick<A, Name>, OrAny<S>>, void, undefined>
  /**
   * Yields a snapshot at once, and then whenever the graph has changed, by expiry too. A slow reader gets fewer, and no
   * backlog. It ends with its signal, with `break`, or when the graph is closed.
   */
  watch(options?: WatchOptions): AsyncGenerator<Snapshot<A, OrAny<S>>, void, undefined>
  watch(options: WatchOptions = {}): AsyncGenerator<unknown, void, undefined> {
    return runtime.watch(this.#core, options)
  }

  /** The live edge that has this key. */
  edge(key: KeyOf<S, Id>, options: reads.ReadOptions = {}): Promise<LiveEdge<S> | undefined> {
    return runtime.reads.edge(this.#core, key, options) as Promise<LiveEdge<S> | undefined>
  }

  /** The labels of an id, in the schema's order, whether or not it has edges. */
  labelsOf(id: Id, options: reads.ReadOptions = {}): Promise<LabelOf<OrAny<S>>[]> {
    return runtime.reads.labelsOf(this.#core, id, options) as Promise<LabelOf<OrAny<S>>[]>
  }

  /** A vertex's live edges, the latest to arrive first, with a self-loop once. It costs the edges that it gives. */
  edgesOf(id: Id, options: reads.EdgesOfOptions<OrAny<S>> = {}): Promise<LiveEdge<S>[]> {
    return runtime.reads.edgesOf(this.#core, id, options as object) as Promise<LiveEdge<S>[]>
  }

  /** The vertices within `hops` of a vertex, and all live edges among them. It costs the edges of those vertices. */
  neighborhood(id: Id, options: reads.NeighborhoodOptions<OrAny<S>> = {}): Promise<Neighborhood<S>> {
    return runtime.reads.neighborhood(this.#core, id, options as object) as Promise<Neighborhood<S>>
  }

  /**
   * A shortest path along the edges' directions; `undefined` if there is none. It searches from both ends, and costs
   * what it passes. By weight, it is refused while any edge has a negative one.
   */
  route(from: Id, to: Id, options: reads.RouteOptions<OrAny<S>> = {}): Promise<Route | undefined> {
    return runtime.reads.route(this.#core, from, to, options as object)
  }

  /**
   * Runs an algorithm once, on exactly the events given before this call, and keeps nothing of it. It costs a solution
   * from scratch, which later events and calls do not wait for. `pageRank({ seeds })` costs only what it reaches.
   */
  run<Once extends Algorithm>(
    algorithm: Once & Fits<OrAny<S>>,
    options: reads.ReadOptions = {},
  ): Promise<ResultOf<Once, OrAny<S>>> {
    return runtime.reads.run(this.#core, algorithm, options) as Promise<ResultOf<Once, OrAny<S>>>
  }

  /**
   * The rows of a query in a part of openCypher, on exactly the events given before this call. Without `ORDER BY` they come
   * in any order. It is refused if they are over a million.
   */
  match<R = Row>(query: string, options: MatchOptions<OrAny<S>> = {}): Promise<R[]> {
    return runtime.match(this.#core, query, options as object) as Promise<R[]>
  }

  /**
   * Yields the rows of a query as they stand at this call, and then one item for each event, and each move of the clock,
   * that changes them. A reader who is behind holds up {@link drain}. It ends with its signal, with `break`, or when the
   * graph is closed.
   */
  subscribe<R = Row>(
    query: string,
    options: SubscribeOptions<OrAny<S>> = {},
  ): AsyncGenerator<RowChanges<R>, void, undefined> {
    return new runtime.Subscription(this.#core, query, options as object) as AsyncGenerator<
      RowChanges<R>,
      void,
      undefined
    >
  }

  /** The edges that are live at this call, in the order of their arrival. */
  edges(options: reads.EdgesOptions<OrAny<S>> = {}): AsyncGenerator<LiveEdge<S>, void, undefined> {
    return runtime.reads.edges(this.#core, options as object) as AsyncGenerator<LiveEdge<S>, void, undefined>
  }

  /** Counters, rates, backlog and memory. It does not wait for the graph. */
  stats(): Stats {
    this.#core.flush()
    const stats = this.#meter.read(this.#core.native, this.#core.settings.names, this.#core.settings.cluster?.hosts)
    return { ...stats, committed: this.#core.committed }
  }

  /** Writes a checkpoint of exactly the events given before this call. It replaces the file atomically and durably. */
  async save(path: string | URL, options: SaveOptions = {}): Promise<void> {
    checkKeys('save', options, ['note'])
    const [file, note] = [toPath('path', path), runtime.copyNote(options.note)]
    this.#core.flush()
    // What the checkpoint said of the stream holds only until the next event.
    const kept = this.#core.native.counters().events === this.restored?.events ? this.#remarks : undefined
    await this.#core.save(file, note === undefined ? { ...kept } : { ...kept, note })
  }

  /**
   * Resolves once all events given before this call, and the note, are on disk in the graph's `directory`. After a crash
   * the graph is as of this commit or a later one. Commits that are in flight together share one flush.
   */
  async commit(options?: SaveOptions): Promise<void> {
    if (options !== undefined) checkKeys('commit', options, ['note'])
    await this.#core.commit(runtime.copyNote(options?.note))
  }

  /**
   * Ends the graph and its threads. Pending calls are rejected, but for commits; snapshots stay readable. With a `directory`
   * it first commits, unless the last commit had a note.
   */
  close(): Promise<void> {
    return this.#core.close()
  }

  /** The same as {@link close}, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }
}
