/** One block of events, gathered in typed arrays so that it crosses to the native side in one call. */

import type { Events } from '../native/types.js'
import { AttributeBuffer } from './attribute-buffer.js'
import { ADD, isAboutVertex, toId } from './events.js'
import type { Row } from './row.js'
import { TextBuffer } from './text-buffer.js'

export const BLOCK_EVENTS = 8192

/** A block ends once it has so many bytes of text. */
const BLOCK_BYTES = 1 << 20

/** Ids as numbers. NaN stands for the next item of `text`. */
class IdColumn extends TextBuffer {
  readonly numbers = new Float64Array(BLOCK_EVENTS)

  constructor(readonly name: string) {
    super()
  }

  set(index: number, id: unknown): void {
    if (Number.isSafeInteger(id)) {
      this.numbers[index] = id as number
      return
    }
    this.numbers[index] = NaN
    if (typeof id !== 'string' || !this.appendAscii(id)) this.append(toId(this.name, id))
  }
}

type Lifetimes = Record<'ttls' | 'untils', Float64Array>

export class EventBuffer {
  readonly src = new IdColumn('src')
  readonly dst = new IdColumn('dst')
  readonly ops = new Uint8Array(BLOCK_EVENTS)
  readonly weights = new Float64Array(BLOCK_EVENTS)
  readonly times = new Float64Array(BLOCK_EVENTS)
  readonly attributes = new AttributeBuffer()
  count = 0
  /** Whether each column holds anything but its default. */
  hasOps = false
  hasWeights = false
  hasTimes = false
  hasLifetimes = false
  #lifetimes: Lifetimes | undefined
  /** How many items of those columns an earlier block left written. */
  #written = 0

  /** Appends an event, or throws and holds what it held. */
  push(row: Row, src: unknown, dst: unknown): void {
    const { op, weight, time } = row
    const index = this.count
    if (isAboutVertex(op)) dst = src
    if (row.attributes.count > 0) this.#setDescribed(index, row, src, dst)
    // Integer ids take the short way, which keeps a call of `add` small enough to be inlined whole.
    else if (Number.isSafeInteger(src) && Number.isSafeInteger(dst)) {
      this.src.numbers[index] = src as number
      this.dst.numbers[index] = dst as number
    } else this.#setEnds(index, src, dst)
    this.ops[index] = op
    this.weights[index] = weight
    this.times[index] = time
    if (row.hasLifetime) this.#setLifetime(index, row)
    this.hasOps ||= op !== ADD
    this.hasWeights ||= weight !== 1
    this.hasTimes ||= !Number.isNaN(time)
    this.count = index + 1
  }

  #setDescribed(index: number, { attributes }: Row, src: unknown, dst: unknown): void {
    this.#setEnds(index, attributes.target ?? src, attributes.target ?? dst)
    this.attributes.push(index, attributes)
  }

  #setEnds(index: number, src: unknown, dst: unknown): void {
    const used = this.src.used
    this.src.set(index, src)
    try {
      this.dst.set(index, dst)
    } catch (error) {
      this.src.used = used
      throw error
    }
  }

  #setLifetime(index: number, { ttl, until }: Row): void {
    const { ttls, untils } = this.lifetimes()
    ttls[index] = ttl
    untils[index] = until
  }

  /** The block's columns of lifetimes, which hold NaN until they are written. */
  lifetimes(): Lifetimes {
    this.#lifetimes ??= {
      ttls: new Float64Array(BLOCK_EVENTS).fill(NaN),
      untils: new Float64Array(BLOCK_EVENTS).fill(NaN),
    }
    if (!this.hasLifetimes) for (const column of Object.values(this.#lifetimes)) column.fill(NaN, 0, this.#written)
    this.hasLifetimes = true
    return this.#lifetimes
  }

  get isFull(): boolean {
    return this.count === BLOCK_EVENTS || this.src.used + this.dst.used + this.attributes.used > BLOCK_BYTES
  }

  /** Empties the buffer. What it returns holds until the next event. */
  take(): Events {
    const events = {
      count: this.count,
      src: this.src.numbers,
      dst: this.dst.numbers,
      srcText: this.src.text,
      dstText: this.dst.text,
      ops: this.hasOps ? this.ops : undefined,
      weights: this.hasWeights ? this.weights : undefined,
      times: this.hasTimes ? this.times : undefined,
      ttls: this.hasLifetimes ? this.#lifetimes?.ttls : undefined,
      untils: this.hasLifetimes ? this.#lifetimes?.untils : undefined,
      attributes: this.attributes.bytes,
    }
    this.clear()
    return events
  }

  clear(): void {
    if (this.hasLifetimes) this.#written = this.count
    if (this.attributes.used > 0) this.attributes.clear()
    this.count = this.src.used = this.dst.used = 0
    this.hasOps = this.hasWeights = this.hasTimes = this.hasLifetimes = false
  }
}
