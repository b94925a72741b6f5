/** Asking for snapshots: one by a query, or one after each change by a watch. */

import { isDeepStrictEqual } from 'node:util'

import { checkFlag, checkKeys, checkNumber, checkSignal } from '../base/checks.js'
import { EdgetideError } from '../base/errors.js'
import { answer } from '../native/port.js'
import { answerAtMove } from '../native/moves.js'
import type { NativeSnapshot } from '../native/types.js'
import { toSnapshot } from '../results/native-snapshot.js'
import type { Snapshot } from '../results/snapshot.js'
import { TICK_MS } from './alarm.js'
import type { Core } from './core.js'
import { placesOf } from './options.js'

/** The options of {@link Graph.query}. */
export interface QueryOptions {
  /** With `false`, the graph is exact but values are as they stand. One in the background is settled all the same. */
  settle?: boolean
  /** Gives up waiting when it aborts. The graph goes on. */
  signal?: AbortSignal
}

/** The options of {@link Graph.watch}. */
export interface WatchOptions {
  /** The fewest milliseconds between two snapshots; 100 by default. */
  interval?: number
  /** Ends the watch when it aborts, with no error. */
  signal?: AbortSignal
}

/** The option by which a query or a watch takes only some of the algorithms. */
export interface Only<Name> {
  /** Only these are settled, and only these are in `results`. */
  only: readonly Name[] | undefined
}

const QUERY_KEYS = ['only', 'settle', 'signal']

/** It is not `async`, since one more promise would be a good part of a lone step's time. */
export function query(core: Core, options: QueryOptions & Partial<Only<unknown>>): Promise<Snapshot> {
  try {
    checkKeys('query', options, QUERY_KEYS)
    const settle = checkFlag('settle', options.settle) ?? true
    return core.query(settle, placesOf('only', options.only, core.settings.names), checkSignal(options.signal))
  } catch (error) {
    return Promise.reject(error)
  }
}

/**
 * Resolves once there has been an event since `seen`, or the clock has moved to `due` or beyond, where an edge may expire.
 * Such a move counts only after a `pause`.
 */
async function moved(core: Core, seen: Snapshot, due: number, pause: number, signal: AbortSignal): Promise<void> {
  const heedsClockAt = performance.now() + pause
  const hasMoved = (heedsClock: boolean): boolean => {
    const { events, clock = null } = core.native.counters()
    return events !== seen.events || (heedsClock && seen.edges > 0 && clock !== seen.time && (clock ?? 0) >= due)
  }
  while (!hasMoved(performance.now() >= heedsClockAt)) {
    let leave: (() => void) | undefined
    let timer: NodeJS.Timeout | undefined
    const start = (ticket: number): void => {
      leave = answerAtMove(core.native, core.lifecycle, ticket)
      const left = heedsClockAt - performance.now()
      // A load may have moved it before the request stood.
      if (hasMoved(left <= 0)) queueMicrotask(() => answer(ticket, undefined))
      // A move within the pause may be the last.
      else if (hasMoved(true)) timer = setTimeout(answer, left, ticket, undefined)
    }
    await core.call(start, signal).finally(() => {
      leave?.()
      clearTimeout(timer)
    })
  }
}

/** A timer may fire early, so the clock decides. */
async function sleepUntil(core: Core, time: number, signal: AbortSignal): Promise<void> {
  while (performance.now() < time) {
    let timer: NodeJS.Timeout | undefined
    const start = (ticket: number): void =>
      void (timer = setTimeout(answer, time - performance.now(), ticket, undefined))
    await core.call(start, signal).finally(() => clearTimeout(timer))
  }
}

/**
 * With no event that acted, only expiry can change a graph, and that lowers the count of edges. An edge that leaves only a
 * view's window shows in no count, so there the results tell.
 */
function differs(earlier: Snapshot, later: Snapshot, { settings: { names, recipes } }: Core): boolean {
  if (earlier.events - earlier.missed !== later.events - later.missed || earlier.edges !== later.edges) return true
  return Object.entries(later.results).some(
    ([name, result]) =>
      recipes[names.indexOf(name)].view?.window !== undefined &&
      (!isDeepStrictEqual(result.summary, earlier.results[name].summary) || result.changes().length > 0),
  )
}

async function* follow(
  core: Core,
  only: number[] | undefined,
  { interval = 100, signal }: WatchOptions,
  stop: AbortController,
): AsyncGenerator<Snapshot, void, undefined> {
  const abort = (): void => stop.abort()
  if (signal?.aborted) return
  signal?.addEventListener('abort', abort)
  /** The watch's own hold on the snapshot that it gave last, since its reader may dispose of that. */
  let given: NativeSnapshot | undefined
  let seen: Snapshot | undefined
  const isWall = core.settings.clock === 'wall'
  /** No edge of the latest snapshot expires before this time. */
  let expiry = -Infinity
  const ask = (ticket: number): void => {
    // A load may go on meanwhile, so the clock is read before the query, and its edges' ends after it.
    const clock = isWall ? core.native.counters().clock : undefined
    core.native.query(ticket, true, false, only)
    if (clock !== undefined) expiry = core.native.nextExpiry(clock)
  }
  try {
    for (;;) {
      const native = await core.call<NativeSnapshot>(ask, stop.signal)
      const snapshot = toSnapshot(native.following(given), core.settings)
      const isNews = !seen || differs(seen, snapshot, core)
      seen = snapshot
      if (isNews) {
        given?.release()
        given = native
        const due = performance.now() + interval
        yield snapshot
        await sleepUntil(core, due, stop.signal)
      } else {
        native.release()
        snapshot[Symbol.dispose]()
      }
      // Every call moves a wall clock, so without a pause a look that found nothing would cause the next.
      await moved(core, seen, expiry, isWall && !isNews ? Math.max(interval, TICK_MS) : 0, stop.signal)
    }
  } catch (error) {
    if (!(error instanceof EdgetideError && ['ABORTED', 'CLOSED'].includes(error.code))) throw error
  } finally {
    given?.release()
    signal?.removeEventListener('abort', abort)
  }
}

export function watch(
  core: Core,
  options: WatchOptions & Partial<Only<unknown>>,
): AsyncGenerator<Snapshot, void, undefined> {
  checkKeys('watch', options, ['interval', 'only', 'signal'])
  checkNumber('interval', options.interval, 'milliseconds from 0 to 2^31 - 1', (ms) => ms >= 0 && ms < 2 ** 31)
  checkSignal(options.signal)
  if (core.lifecycle.cause) throw core.lifecycle.cause
  const stop = new AbortController()
  const snapshots = follow(core, placesOf('only', options.only, core.settings.names), options, stop)
  // A generator's own `return` would wait behind a pending `next`, for ever on a quiet graph.
  const finish = snapshots.return.bind(snapshots)
  snapshots.return = (value) => {
    stop.abort()
    return finish(value)
  }
  return snapshots
}
