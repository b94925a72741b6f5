/**
 * Gives a caller's events to the native graph.
 *
 * An event within the engine's bounds cannot be refused, so it waits in a buffer, which goes over when it is full, when the event loop turns, or
 * before any other call. One that might be refused goes over alone, so that the native side's verdict reaches its caller.
 */

import { located, messageOf } from '../base/errors.js'
import { warnProcess } from '../base/message.js'
import { type ArrowBatch, withoutArrow } from '../events/arrow.js'
import { blocksOf, blocksOfObjects, toTable } from '../events/batch.js'
import { EventBuffer } from '../events/event-buffer.js'
import { type Batch, type Given, type Op, removes, toTime } from '../events/events.js'
import { Row } from '../events/row.js'
import { fromMilliseconds } from '../events/span.js'
import { toTypedBatch } from '../events/typed-batch.js'
import { checkSeconds, exceedsSeconds, notSeconds } from '../events/units.js'
import { attempt, decode } from '../native/port.js'
import type { Bounds, Events, NativeGraph, NativeSnapshot, Refused } from '../native/types.js'
import { isWithin, narrow } from './bounds.js'
import type { Settings } from './options.js'

/** The method of `Graph` that gives each op, for errors. */
const CALLS = ['add', 'delete', 'update', 'set', 'deleteVertex', 'label', 'unlabel']

/**
 * A wall clock waits so long for an event that brings its own time. That time is read before the call, so without this
 * even `new Date()` could be late.
 */
export const GRACE_MS = 1000

export class Writer {
  readonly #native: NativeGraph
  readonly #settings: Settings
  readonly #buffer = new EventBuffer()
  readonly #row: Row
  /** The engine's bounds, as the events in the buffer will leave them; `undefined` if they are to be read again. */
  #bounds: Bounds | undefined
  /** Whether a load gives events too, and so may move the clock at any moment. */
  #isShared = false
  /** The latest `Date.now()` that a wall clock was moved to; `undefined` if the clock is the stream's. */
  #tickedAt: number | undefined
  /** The event after which a jump of the clock is still to be told. */
  #jumpsAfter: number
  readonly #engineGuardsUnit: boolean
  #hasRoom = true
  /** Whether the events in the buffer were cleared to grow the graph. */
  #mayGrow = false
  #flushIsDue = false
  /** What is to hand over the buffer next time, in this writer's place. */
  #giveInstead: ((events: Events) => void) | undefined

  constructor(native: NativeGraph, settings: Settings) {
    this.#native = native
    this.#settings = settings
    this.#row = new Row(settings, settings.schema)
    this.#engineGuardsUnit = settings.assumesSeconds ?? false
    this.#jumpsAfter = settings.window?.countsEvents === false ? 0 : Infinity
  }

  /** Tells whether more events are welcome. An error names the `call`, which by default is that of the op. */
  write(op: Op, src: unknown, dst: unknown, details?: object, call?: string): boolean {
    const buffer = this.#buffer
    if (!this.#hasRoom) this.#checkRoom(!removes(op))
    try {
      const row = this.#row.readObject(op, details as Given | undefined)
      const hasTime = !Number.isNaN(row.time)
      if (!hasTime) this.tick()
      // Only the first event of a turn: a long loop may give all its events the time at which it began.
      else if (!this.#flushIsDue) this.#tickToward(row.time)
      const bounds = this.#bounds ?? this.#readBounds()
      if (isWithin(bounds, row, hasTime)) {
        buffer.push(row, src, dst)
        if (hasTime) narrow(bounds, row.time)
      } else this.#writeAlone(row, src, dst)
    } catch (error) {
      throw located(error, call ?? CALLS[op])
    }
    if (buffer.isFull) this.flush()
    else if (!this.#flushIsDue) this.#flushSoon()
    return this.#hasRoom
  }

  #writeAlone(row: Row, src: unknown, dst: unknown): void {
    this.flush()
    this.#buffer.push(row, src, dst)
    this.flush()
    this.catchUp()
  }

  #readBounds(): Bounds {
    const bounds = (this.#bounds = this.#native.bounds())
    if (this.#isShared && bounds.ordered) bounds.minTime = Infinity
    return bounds
  }

  /**
   * Asks the engine for room once for each buffer, and again at the buffer's first event that may grow the graph, since
   * a graph that is full takes only deletes.
   */
  #checkRoom(mayGrow: boolean): void {
    if (this.#buffer.count > 0 && (this.#mayGrow || !mayGrow)) return
    this.#checkBacklog(mayGrow)
    this.#mayGrow = mayGrow
  }

  #checkBacklog(mayGrow: boolean): void {
    attempt(() => this.#native.checkBacklog(mayGrow))
    this.#hasRoom = this.#native.hasRoom()
  }

  #flushSoon(): void {
    this.#flushIsDue = true
    setImmediate(() => {
      this.#flushIsDue = false
      this.flushOrFail()
    })
  }

  /** A flush for which no caller can be told of an error. */
  flushOrFail(): void {
    try {
      this.flush()
    } catch (error) {
      // These events were taken, and now are lost. If the graph has ended already, that cause stands.
      this.#native.fail(`events could not be handed to the graph: ${messageOf(error)}`)
    }
  }

  /** The events in the buffer. */
  get buffered(): number {
    return this.#buffer.count
  }

  /** Has `give` hand over the buffer, which must not be empty, at the latest once the promises that are due have run. */
  flushThrough(give: (events: Events) => void): void {
    this.#giveInstead = give
    void Promise.resolve().then(() => this.#giveInstead === give && this.flushOrFail())
  }

  /** Whether {@link step} can do all that a flush and a tick would. */
  get canStep(): boolean {
    return this.#buffer.count <= 1 && !this.#buffer.hasLifetimes && this.#tickedAt === undefined && !this.#giveInstead
  }

  /** Hands over the buffer's event, if it has one, and asks for a snapshot, in one crossing. Tells whether that is done. */
  step(ticket: number, settle: boolean, only: number[] | undefined, into: NativeSnapshot, head: Float64Array): boolean {
    const { count, src, dst, ops, weights, times } = this.#buffer
    const srcText = src.used > 0 ? src.text : undefined
    const dstText = dst.used > 0 ? dst.text : undefined
    const attributes = this.#buffer.attributes.bytes
    const op = count > 0 ? ops[0] : undefined
    this.#buffer.clear()
    const native = this.#native
    const isDone = native.step(
      ticket,
      settle,
      only,
      into,
      head,
      op,
      src.numbers[0],
      dst.numbers[0],
      weights[0],
      times[0],
      srcText,
      dstText,
      attributes,
    )
    if (count === 0) return isDone
    this.#hasRoom = (isDone && this.#settings.maxMemory === undefined) || native.hasRoom()
    this.#warnOfJump()
    return isDone
  }

  /** Hands over the buffer. The bounds still hold, as its events narrowed them. */
  flush(): void {
    if (this.#buffer.count === 0) return
    const [giveInstead, events] = [this.#giveInstead, this.#buffer.take()]
    if (giveInstead) {
      this.#giveInstead = undefined
      giveInstead(events)
      this.#hasRoom = this.#native.hasRoom()
    } else {
      const refusal = this.#give(events)
      if (refusal) throw decode(refusal.failure)
    }
    this.#warnOfJump()
  }

  /** Submits one block, with no look at the room that a memory limit leaves for it. */
  #give({ count, src, dst, srcText, dstText, ops, weights, times, ttls, untils, attributes }: Events): Refused | null {
    const verdict = attempt(() =>
      this.#native.give(count, src, dst, srcText, dstText, ops, weights, times, ttls, untils, attributes),
    )
    if (typeof verdict !== 'boolean') return verdict
    this.#hasRoom = verdict
    return null
  }

  /** Hands over all of a batch, or none of it, and tells whether more events are welcome. */
  writeBatch(given: ArrowBatch | unknown[]): boolean {
    this.flush()
    this.tick()
    // Whether it may grow the graph is seen block by block.
    if (!this.#hasRoom) this.#checkBacklog(false)
    let refusal: Refused | null
    try {
      refusal = Array.isArray(given)
        ? this.#submitBlocks(blocksOfObjects(given, this.#buffer, this.#row), given.length)
        : this.#submitColumns(withoutArrow(given, this.#settings.timeUnit))
    } catch (error) {
      this.#native.unstage()
      // If the graph has turned out to be full, the next lone event must be refused too.
      this.catchUp()
      throw error
    }
    this.#bounds = undefined
    if (refusal) throw decode(refusal.failure, `addBatch, index ${refusal.index}: `)
    this.#warnOfJump()
    return this.#hasRoom
  }

  #submitColumns(batch: Batch): Refused | null {
    this.#checkTypedTimes(batch)
    const typed = toTypedBatch(batch)
    if (typed && attempt(() => this.#native.submitTyped(typed))) {
      this.catchUp()
      return null
    }
    const table = toTable(batch, this.#row.attributes.names)
    return this.#submitBlocks(blocksOf(table, this.#buffer, this.#row), table.length)
  }

  /** `count` is that of the events in all the blocks. */
  #submitBlocks(blocks: Iterable<Events>, count: number): Refused | null {
    for (const block of blocks) {
      if (block.count === count && this.#settings.maxMemory === undefined) return this.#give(block)
      attempt(() => this.#native.stage(block))
    }
    const refusal = attempt(() => this.#native.submit())
    this.catchUp()
    return refusal
  }

  /**
   * Refuses typed columns of times that are too large for seconds. They are copied unread, and the engine does not
   * check for this where only a `ttl` such as `90s` has made the unit matter.
   */
  #checkTypedTimes(batch: Batch): void {
    if (this.#engineGuardsUnit || !this.#settings.assumesSeconds) return
    for (const column of [batch?.time, batch?.until].filter(ArrayBuffer.isView) as Float64Array[]) {
      const at = column.findIndex((time) => exceedsSeconds(Number(time)))
      if (at >= 0) throw located(notSeconds(column[at]), `addBatch, index ${at}`)
    }
  }

  /**
   * Warns of a jump of the clock. Only the first jump is told, since a sparse stream may have one at every event. Loads
   * tell of their own.
   */
  #warnOfJump(): void {
    if (this.#jumpsAfter === Infinity) return
    const warning = this.#native.jumpAfter(this.#jumpsAfter)
    if (!warning) return
    this.#jumpsAfter = Infinity
    warnProcess(warning)
  }

  advance(time: unknown): void {
    this.flush()
    try {
      const number = toTime(time ?? null, this.#settings.timeUnit)
      if (this.#settings.assumesSeconds) checkSeconds(number)
      attempt(() => this.#native.advance(number))
    } catch (error) {
      throw located(error, 'advance')
    }
    this.catchUp()
  }

  followWallClock(): void {
    this.#tickedAt = 0
  }

  /** Moves a wall clock to the present, which events with no time then take from it. */
  tick(): void {
    if (this.#tickedAt === undefined) return
    const now = Date.now()
    if (now === this.#tickedAt) return
    this.#tickedAt = now
    this.advance(fromMilliseconds(now, this.#settings.timeUnit))
  }

  /** Moves a wall clock, which may have slept for long, as near to the present as is fair to an event of this time. */
  #tickToward(time: number): void {
    if (this.#tickedAt === undefined) return
    const [now, unit] = [Date.now(), this.#settings.timeUnit]
    this.advance(Math.min(Math.max(time, fromMilliseconds(now - GRACE_MS, unit)), fromMilliseconds(now, unit)))
  }

  /** Tells whether loads give events too from now on. */
  share(isShared: boolean): void {
    this.#isShared = isShared
    this.#jumpsAfter = Math.max(this.#jumpsAfter, this.#native.counters().events)
    this.catchUp()
  }

  /** Reads the bounds and the backlog again, after the native side moved them. */
  catchUp(): void {
    this.#hasRoom = this.#native.hasRoom()
    // The native side does not know yet how the events in the buffer narrow them.
    if (this.#buffer.count === 0) this.#bounds = undefined
  }
}
