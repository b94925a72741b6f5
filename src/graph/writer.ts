/**
 * Gives a caller's events to the native graph.
 *
 * An event that cannot be refused waits in a buffer, which goes over when it is full, when the event loop turns, or
 * before any other call. One that might be refused goes over alone, so that the native side's verdict reaches its caller.
 */

import { located } from '../base/errors.js'
import { blocksOf } from '../events/batch.js'
import { EventBuffer } from '../events/event-buffer.js'
import { ADD, type Batch, toTime, toWeight } from '../events/events.js'
import { attempt, decode } from '../native/port.js'
import type { Demands, NativeGraph } from '../native/types.js'
import type { Settings } from './options.js'

const CALLS = ['add', 'delete', 'update']

export class Writer {
  readonly #native: NativeGraph
  readonly #settings: Settings
  readonly #demands: Demands
  readonly #refusesLate: boolean
  readonly #buffer = new EventBuffer()
  /** The clock, counting the buffer; -Infinity before any time. Kept only where order matters. */
  #clock = -Infinity
  #hasRoom = true
  #flushIsDue = false

  constructor(native: NativeGraph, settings: Settings) {
    this.#native = native
    this.#settings = settings
    this.#demands = native.demands()
    this.#refusesLate = settings.late !== 'clamp' && settings.late !== 'drop'
  }

  /** Tells whether more events are welcome. */
  write(op: number, src: unknown, dst: unknown, givenWeight: unknown, givenTime: unknown): boolean {
    const buffer = this.#buffer
    if (!this.#hasRoom && buffer.count === 0) this.#checkBacklog()
    try {
      const weight = toWeight(op, givenWeight)
      const time = toTime(givenTime, this.#settings.timeUnit)
      if (this.#isSafe(op, weight, time)) {
        buffer.push(op, src, dst, weight, time)
        if (time > this.#clock) this.#clock = time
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

  #isSafe(op: number, weight: number, time: number): boolean {
    const { nonnegative, ordered, maxTime } = this.#demands
    if ((nonnegative && weight < 0) || (op !== ADD && this.#settings.appendOnly)) return false
    if (Number.isNaN(time)) return !ordered || this.#clock > -Infinity
    return Math.abs(time) <= maxTime && !(ordered && this.#refusesLate && time < this.#clock)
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

  /** Reads the clock and the backlog again, after the native side moved them. */
  catchUp(): void {
    this.#hasRoom = this.#native.hasRoom()
    if (this.#demands.ordered) this.#clock = Math.max(this.#clock, this.#native.counters().clock ?? -Infinity)
  }
}
