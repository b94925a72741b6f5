/** A running graph as the package sees it. `Graph` and the command line are its two faces. */

import type { Pool } from '../authoring/pool.js'
import { anchored } from '../base/checks.js'
import { EdgetideError, aborted, messageOf } from '../base/errors.js'
import { warnProcess } from '../base/message.js'
import { binding } from '../native/binding.js'
import { Lifecycle, closed } from '../native/lifecycle.js'
import { answer, answerTo, attempt, newTicket, port, request } from '../native/port.js'
import { fairTurn, heldTurn } from '../native/turn.js'
import type {
  GraphSpec,
  Lender,
  NativeAbort,
  NativeCapture,
  NativeDirectory,
  NativeGraph,
  NativeSession,
  NativeSnapshot,
} from '../native/types.js'
import { stepped, toSnapshot } from '../results/native-snapshot.js'
import type { Snapshot } from '../results/snapshot.js'
import { Alarm } from './alarm.js'
import { type Origin, type Remarks, closeDirectory, release, writeNote } from './checkpoint.js'
import { Commits } from './commits.js'
import { type Settings, assumesSeconds, viewsOf } from './options.js'
import { Writer } from './writer.js'

/** What only the command line sets. */
interface Extras {
  /** Whether the graph can be saved and read out; `true` by default. */
  retain?: boolean
  /** Whether every snapshot is compared with the sequential solvers. */
  check?: boolean
  /** Whether path algorithms give their paths; `true` by default. */
  paths?: boolean
}

/** A load, as the graph sees it. */
interface RunningLoad {
  interleaves: boolean
  release(): Promise<void>
}

function busy(mend: string): EdgetideError {
  return new EdgetideError('BUSY', `a load or replay is giving events to this graph; ${mend}`)
}

function specOf(settings: Settings, { retain = true, check = false, paths = true }: Extras): GraphSpec {
  const { late = 'error', undirected = false } = settings
  const algorithms = settings.recipes.map((recipe) => recipe.spec(settings.timeUnit))
  const rules = { late, assumesSeconds: assumesSeconds(settings), skipBad: false }
  const [schema, views] = [JSON.stringify(settings.schema), viewsOf(settings).map((view) => view.spec)]
  return { ...settings, algorithms, schema, views, undirected, retain, check, paths, rules }
}

export class Core {
  readonly settings: Settings
  readonly native: NativeGraph
  readonly lifecycle: Lifecycle
  readonly #writer: Writer
  readonly #lender: Lender
  #directory: NativeDirectory | undefined
  /** It is there once the directory has filled the graph. */
  #commits: Commits | undefined
  #pool: Pool | undefined
  #closing: Promise<void> | undefined
  /** The loads in progress, which end soon after the graph does. There is one, or they all interleave. */
  readonly #loads = new Set<RunningLoad>()
  /** The work that goes on {@link beside} the graph. */
  readonly #besides = new Set<Promise<unknown>>()
  #isBusy = false
  /** The latest save. Each waits for the one before, so the newest is the one that stays. */
  #saving: Promise<unknown> = Promise.resolve()

  private constructor(settings: Settings, spec: GraphSpec, session?: NativeSession) {
    const { NativeGraph } = binding()
    this.settings = { ...settings, assumesSeconds: spec.rules.assumesSeconds }
    this.lifecycle = new Lifecycle()
    try {
      this.native = attempt(() => new NativeGraph(port(), this.lifecycle.ticket, spec, session))
    } catch (error) {
      answer(this.lifecycle.ticket, undefined)
      throw error
    }
    this.#lender = this.native.lender()
    this.#writer = new Writer(this.native, this.settings)
  }

  static async open(origin: Origin, extras: Extras = {}): Promise<Core> {
    const { settings, image, directory } = origin
    let core: Core
    try {
      if (settings.signal?.aborted) throw aborted(settings.signal)
      const [spec, { cluster, signal }] = [specOf(settings, extras), settings]
      const session =
        cluster && (await (await import('../cluster/connect.js')).connect(cluster, settings, spec, signal))
      core = new Core(settings, spec, session)
    } catch (error) {
      await release(origin)
      throw error
    }
    core.#directory = directory
    try {
      if (settings.signal) Core.#endOn(settings.signal, new WeakRef(core), core.lifecycle)
      if (settings.recipes.some((recipe) => recipe.module)) {
        const { Pool } = await import('../authoring/pool.js')
        core.#pool = new Pool(core.native, core.lifecycle, settings)
        await core.#pool.ready
      }
      if (settings.clock === 'wall') core.native.trackExpiries()
      if (directory) await core.#startIn(directory, origin)
      else if (image) await core.call((ticket) => core.native.restore(ticket, image))
      core.#writer.catchUp()
      // Only now, since a checkpoint fills only a graph whose clock has not moved.
      if (settings.clock === 'wall') {
        core.#writer.followWallClock()
        new Alarm(core).check()
      }
      return core
    } catch (error) {
      await core.close()
      throw error
    } finally {
      image?.release()
    }
  }

  async #startIn(directory: NativeDirectory, { image, note }: Origin): Promise<void> {
    const [blank, restored] = [writeNote(this.settings), this.#noteText(note)]
    await this.call((ticket) => directory.start(port(), ticket, this.native, blank, restored, image))
    this.#commits = new Commits(directory, this.native, this.#writer)
  }

  #noteText(note: unknown): string | undefined {
    return note === undefined ? undefined : writeNote(this.settings, { note })
  }

  /** The port holds the lifecycle, which holds these listeners, so they must not keep a dropped graph alive. */
  static #endOn(signal: AbortSignal, core: WeakRef<Core>, lifecycle: Lifecycle): void {
    const abort = (): void =>
      void core
        .deref()
        ?.close(aborted(signal))
        .catch((error) => warnProcess(messageOf(error)))
    signal.addEventListener('abort', abort)
    lifecycle.onEnd(() => signal.removeEventListener('abort', abort))
  }

  /** The way to give events. It throws if the graph takes none now. */
  get writer(): Writer {
    if (this.lifecycle.cause) throw this.lifecycle.cause
    if (this.#isBusy) throw busy('wait for it, abort it, or start it with interleave: true')
    return this.#writer
  }

  /** Throws if a load could not start now. A source must not be touched before this. */
  checkLoad(interleaves: boolean): void {
    this.writer.flush()
    if (this.#loads.size > 0 && !interleaves) throw busy('wait for it, or give this one interleave: true too')
  }

  /** Lets a load give events, until the function returned is called. */
  beginLoad(load: RunningLoad): () => void {
    this.checkLoad(load.interleaves)
    this.#loads.add(load)
    this.#isBusy = !load.interleaves
    this.#writer.share(true)
    return () => {
      if (!this.#loads.delete(load) || this.#loads.size > 0) return
      this.#isBusy = false
      this.#writer.share(false)
    }
  }

  /** Hands over the events that wait on this side, and brings a wall clock up to the present. */
  flush(): void {
    if (this.lifecycle.cause) throw this.lifecycle.cause
    this.#writer.flush()
    this.#writer.tick()
  }

  /** A request that comes after all events so far, and fails when the graph ends or `signal` aborts, which raises `abort`. */
  call<T>(start: (ticket: number) => void, signal?: AbortSignal, abort?: NativeAbort): Promise<T> {
    // Within `lend`, this thread does the graph's work itself. The events are flushed there, so that they and the
    // request are worked on together.
    const begin = (ticket: number): T | null =>
      this.#lender.lend(ticket, () => {
        this.flush()
        start(ticket)
      }) as T | null
    return this.#request(begin, signal, abort)
  }

  /**
   * `begin` gives the answer, or `null` if that is to come through the port. All queries await this once, so that their
   * answers take equally many promises, and none overtakes another.
   */
  async #request<T>(
    begin: (ticket: number) => T | null,
    signal: AbortSignal | undefined,
    abort?: NativeAbort,
  ): Promise<T> {
    this.#checkWanted(signal)
    const ticket = newTicket()
    const atOnce = attempt(() => begin(ticket))
    if (atOnce === null) return await this.#wait(ticket, signal, abort)
    await fairTurn()
    this.#checkWanted(signal)
    return atOnce
  }

  /** A {@link call} for a snapshot. After a lone event it crosses to the native side only once. */
  async query(settle: boolean, only: number[] | undefined, signal?: AbortSignal): Promise<Snapshot> {
    const step = (ticket: number): Snapshot | null =>
      stepped(this.settings, (into, head) => this.#writer.step(ticket, settle, only, into, head))
    const given: Snapshot | NativeSnapshot = await (this.#writer.canStep
      ? this.#request(step, signal)
      : this.call<NativeSnapshot>((ticket) => this.native.query(ticket, settle, true, only), signal))
    return 'results' in given ? given : toSnapshot(given, this.settings)
  }

  /** A call that was answered at once is pending until its caller has had the chance to close the graph or abort. */
  #checkWanted(signal: AbortSignal | undefined): void {
    if (signal?.aborted) throw aborted(signal)
    if (this.lifecycle.cause) throw this.lifecycle.cause
  }

  async #wait<T>(ticket: number, signal?: AbortSignal, work?: NativeAbort): Promise<T> {
    const answered = answerTo<T>(this, ticket)
    const stopListening = this.lifecycle.onEnd((cause) => answer(ticket, cause))
    const abort = (): void => {
      work?.raise()
      answer(ticket, signal && aborted(signal))
    }
    signal?.addEventListener('abort', abort)
    try {
      const value = await answered
      await heldTurn()
      return value
    } finally {
      stopListening()
      signal?.removeEventListener('abort', abort)
    }
  }

  /**
   * Does work that has threads of its own. When the graph ends or `signal` aborts, this rejects at once and the work is
   * told to `stop`. {@link close} waits until it has.
   */
  async beside<T>(work: (stop: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    this.#checkWanted(signal)
    const [stop, ticket] = [new AbortController(), newTicket()]
    const [answered, done] = [this.#wait<void>(ticket, signal), work(stop.signal)]
    const over = Promise.allSettled([done]).then(() => {
      this.#besides.delete(over)
      answer(ticket, undefined)
    })
    this.#besides.add(over)
    await answered.finally(() => stop.abort())
    return await done
  }

  async drain(): Promise<void> {
    await this.call((ticket) => this.native.drain(ticket))
    this.#writer.catchUp()
  }

  /**
   * The live graph at this point of the stream. If it `takesTurns`, the stream waits while earlier such captures pile
   * up.
   */
  capture(takesTurns = false): Promise<NativeCapture> {
    return this.call((ticket) => this.native.capture(ticket, takesTurns))
  }

  save(path: string, remarks: Remarks): Promise<void> {
    const [before, file, note] = [this.#saving, anchored(path), writeNote(this.settings, remarks)]
    const saving = this.capture(true).then(async (capture) => {
      await before
      await request(capture, (ticket) => capture.save(port(), ticket, file, note))
    })
    this.#saving = Promise.allSettled([before, saving]).then(() => {})
    return saving
  }

  /** Resolves once all events so far, and the caller's `note`, are on disk. It does not wait for the graph. */
  commit(note: unknown): Promise<void> {
    if (this.lifecycle.cause) throw this.lifecycle.cause
    if (this.#commits) return this.#commits.commit(this.#noteText(note))
    throw new EdgetideError(
      'INVALID_OPTION',
      "commit needs a folder; open the graph with one, as in { directory: 'state' }",
    )
  }

  /** The events that are on disk. */
  get committed(): number {
    return this.#commits?.committed ?? 0
  }

  /**
   * Ends the graph, and waits for its threads, its input and any file that it is writing. It rejects only if its directory
   * has failed, and no commit has told of that.
   */
  close(cause: EdgetideError = closed()): Promise<void> {
    const directory = this.#directory
    // The last commit and checkpoint need the native graph, which the directory then halts.
    let freed: Promise<void> | undefined
    if (directory && this.#commits && !this.lifecycle.cause) {
      this.#writer.flushOrFail()
      freed = closeDirectory(directory)
      this.lifecycle.lastWork = Promise.allSettled([freed])
    }
    this.lifecycle.end(cause)
    this.#closing ??= (async () => {
      if (freed) await this.lifecycle.lastWork
      const stopped = request(this, (ticket) => this.native.close(ticket))
      const released = Array.from(this.#loads, (load) => load.release())
      freed ??= directory && closeDirectory(directory)
      await Promise.allSettled([stopped, this.#pool?.exited(), ...released, ...this.#besides, this.#saving, freed])
      await freed
    })()
    return this.#closing
  }
}
