/**
 * Gives a caller's events to the native graph.
 *
 * An event within the engine's bounds cannot be refused, so it waits in a buffer, which goes over when it is full, when the event loop turns, or
 * before any other call. One that might be refused goes over alone, so that the native side's verdict reaches its caller.
 */

import { located } from '../base/errors.js'
import { blocksOf } from '../events/batch.js'
import { EventBuffer } from '../events/event-buffer.js'
import { type Batch, toTime, toWeight } from '../events/events.js'
import { fromMilliseconds } from '../events/span.js'
import { attempt, decode } from '../native/port.js'
import type { Bounds, NativeGraph } from '../native/types.js'
import type { Settings } from './options.js'

const CALLS = ['add', 'delete', 'update']

export class Writer {
  readonly #native: NativeGraph
  readonly #settings: Settings
  readonly #buffer = new EventBuffer()
  /** The engine's bounds, as the events in the buffer will leave them. */
  #bounds: Bounds
  /** Whether a load gives events too, and so may move the clock at any moment. */
  #isShared = false
  /** The latest `Date.now()` that a wall clock was moved to; `undefined` if the clock is the stream's. */
  #tickedAt: number | undefined
  #hasRoom = true
  #flushIsDue = false

  constructor(native: NativeGraph, settings: Settings) {
    this.#native = native
    this.#settings = settings
    this.#bounds = native.bounds()
    this.#tickedAt = settings.clock === 'wall' ? 0 : undefined
  }

  /** Tells whether more events are welcome. */
  write(op: number, src: unknown, dst: unknown, givenWeight: unknown, givenTime: unknown): boolean {
    const buffer = this.#buffer
    if (!this.#hasRoom && buffer.count === 0) this.#checkBacklog()
    try {
      const weight = toWeight(op, givenWeight)
      const time = toTime(givenTime, this.#settings.timeUnit)
      if (givenTime === undefined) this.tick()
      if (this.#isWithinBounds(op, weight, time)) {
        buffer.push(op, src, dst, weight, time)
        if (givenTime !== undefined) this.#narrowBounds(time)
      } else {
        this.flush()
        buffer.push(op, src, dst, weight, time)
        this.flush()
      }
    } catch (error) {
      throw located(error, CALLS[op])
    }
    if (buffer.isFull) this.flush()
    else if (!this.#flushIsDue) this.#flushSoon()
    return this.#hasRoom
  }

  #isWithinBounds(op: number, weight: number, time: number): boolean {
    const { ops, minWeight, minTime, maxTime, needsTime } = this.#bounds
    if (!(ops & (1 << op)) || weight < minWeight) return false
    return Number.isNaN(time) ? !needsTime : time >= minTime && time <= maxTime
  }

  #narrowBounds(time: number): void {
    this.#bounds.needsTime = false
    if (this.#bounds.ordered) this.#bounds.minTime = time
  }

  #checkBacklog(): void {
    attempt(() => this.#native.checkBacklog())
    this.#hasRoom = this.#native.hasRoom()
  }

  #flushSoon(): void {
    this.#flushIsDue = true
    setImmediate(() => {
      this.#flushIsDue = false
      try {
        this.flush()
      } catch {
        // Buffered events are refused only by a graph that has ended, and its next call says why.
      }
    })
  }

  /** Hands over the buffer. */
  flush(): void {
    if (this.#buffer.count === 0) return
    this.#native.stage(this.#buffer.take())
    this.#commit(() => '')
  }

  /** Hands over all of a batch, or none of it. */
  writeBatch(batch: Batch): void {
    this.flush()
    this.tick()
    this.#checkBacklog()
    try {
      for (const block of blocksOf(batch, this.#buffer, this.#settings.timeUnit)) this.#native.stage(block)
    } catch (error) {
      this.#native.unstage()
      throw error
    }
    this.#commit((index) => `addBatch, index ${index}: `)
  }

  #commit(place: (index: number) => string): void {
    const refusal = attempt(() => this.#native.commit())
    if (refusal) throw decode(refusal.failure, place(refusal.index))
    this.catchUp()
  }

  advance(time: unknown): void {
    this.flush()
    try {
      const number = toTime(time ?? null, this.#settings.timeUnit)
      attempt(() => this.#native.advance(number))
    } catch (error) {
      throw located(error, 'advance')
    }
    this.catchUp()
  }

  /** Moves a wall clock to the present, which events with no time then take from it. */
  tick(): void {
    if (this.#tickedAt === undefined) return
    const now = Date.now()
    if (now === this.#tickedAt) return
    this.#tickedAt = now
    this.advance(fromMilliseconds(now, this.#settings.timeUnit))
  }

  /** Tells whether loads give events too from now on. */
  share(isShared: boolean): void {
    this.#isShared = isShared
    this.catchUp()
  }

  /** Reads the bounds and the backlog again, after the native side moved them. */
  catchUp(): void {
    this.#hasRoom = this.#native.hasRoom()
    // The native side does not know yet how the events in the buffer narrow them.
    if (this.#buffer.count > 0) return
    this.#bounds = this.#native.bounds()
    if (this.#isShared && this.#bounds.ordered) this.#bounds.minTime = Infinity
  }
}
