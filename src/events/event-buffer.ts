/** One block of events, gathered in typed arrays so that it crosses to the native side in one call. */

import type { Events } from '../native/types.js'
import { ADD, DELETE_VERTEX, MAX_ID_BYTES, toId } from './events.js'
import type { Row } from './row.js'

export const BLOCK_EVENTS = 8192

/** Ids as numbers. NaN stands for the next item of `text`: two bytes of length, then UTF-8. */
class IdColumn {
  readonly numbers = new Float64Array(BLOCK_EVENTS)
  text = Buffer.alloc(256)
  used = 0

  constructor(readonly name: string) {}

  set(index: number, id: unknown): void {
    if (Number.isSafeInteger(id)) {
      this.numbers[index] = id as number
      return
    }
    this.numbers[index] = NaN
    if (typeof id === 'string' && id.length <= 64 && this.#appendAscii(id)) return
    const text = toId(this.name, id)
    this.#reserve(Math.min(3 * text.length, MAX_ID_BYTES))
    const length = this.text.write(text, this.used + 2)
    this.used = this.text.writeUInt16LE(length, this.used) + length
  }

  /** For short ids a loop here beats a call into Node's encoder. */
  #appendAscii(id: string): boolean {
    this.#reserve(id.length)
    const { text, used } = this
    let bits = 0
    for (let index = 0; index < id.length; index++) {
      const code = id.charCodeAt(index)
      text[used + 2 + index] = code
      bits |= code
    }
    if (bits > 0x7f) return false
    text[used] = id.length
    text[used + 1] = 0
    this.used = used + 2 + id.length
    return true
  }

  #reserve(bytes: number): void {
    if (this.used + 2 + bytes > this.text.length) this.text = Buffer.concat([this.text], 2 * (this.used + 2 + bytes))
  }
}

type Lifetimes = Record<'ttls' | 'untils', Float64Array>

export class EventBuffer {
  readonly src = new IdColumn('src')
  readonly dst = new IdColumn('dst')
  readonly ops = new Uint8Array(BLOCK_EVENTS)
  readonly weights = new Float64Array(BLOCK_EVENTS)
  readonly times = new Float64Array(BLOCK_EVENTS)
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
    if (op === DELETE_VERTEX) dst = src
    // Integer ids take the short way, which keeps a call of `add` small enough to be inlined whole.
    if (Number.isSafeInteger(src) && Number.isSafeInteger(dst)) {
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
    return this.count === BLOCK_EVENTS || this.src.used + this.dst.used > 1 << 20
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
    }
    this.clear()
    return events
  }

  clear(): void {
    if (this.hasLifetimes) this.#written = this.count
    this.count = this.src.used = this.dst.used = 0
    this.hasOps = this.hasWeights = this.hasTimes = this.hasLifetimes = false
  }
}
