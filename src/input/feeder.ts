/** Pours a stream of bytes, or of event objects, into a native input. */

import { Readable } from 'node:stream'

import { EdgetideError, located, show } from '../base/errors.js'
import { toEvent, toId, toOp, toTime, toWeight } from '../events/events.js'
import type { TimeUnit } from '../events/span.js'
import { listen } from '../native/port.js'
import type { NativeInput } from '../native/types.js'

interface Reading {
  timeUnit: TimeUnit
  skipBad: boolean
}

export type Chunks = AsyncIterable<unknown> | Iterable<unknown>

/** How event objects are written for the reader. They take the path of a file, and so get its sorting and snapshots. */
export const EVENT_COLUMNS = 'op=op,src=src,dst=dst,weight=weight,time=time'

/** A row that the reader finds bad, and so skips and counts. */
const BAD_EVENT = '{"op":"a","src":null,"dst":null,"weight":1,"time":null}\n'

function eventLine(item: unknown, unit: TimeUnit): string {
  const event = toEvent(item)
  const op = toOp(event.op ?? 'add')
  const [src, dst] = [toId('src', event.src), toId('dst', event.dst)]
  // JSON writes a missing time, NaN, as null.
  return `${JSON.stringify({ op: 'adu'[op], src, dst, weight: toWeight(op, event.weight), time: toTime(event.time, unit) })}\n`
}

function isBytes(item: unknown): item is string | Uint8Array {
  return typeof item === 'string' || item instanceof Uint8Array
}

/** Pieces of text are joined as they are, so lines that lost their ends would run together into one wrong row. */
class LineGuard {
  #pieces = 0
  #isSafe = false

  see(chunk: string | Uint8Array): void {
    this.#isSafe ||= typeof chunk !== 'string' || /[\r\n]/.test(chunk) || (this.#pieces === 0 && /^\s*[[{]/.test(chunk))
    if (chunk.length > 0) this.#pieces++
  }

  check(): void {
    if (this.#isSafe || this.#pieces < 2) return
    const problem = `the input is ${this.#pieces} pieces of text with no line end, which would be joined into one row`
    throw new EdgetideError('INVALID_INPUT', `${problem}; end each line with \\n`)
  }
}

export class Feeder {
  /** What the source threw, if it did. */
  failure: { error: unknown } | undefined
  /** Whether the source gives event objects; known once it has given anything. */
  readonly givesEvents: Promise<boolean>
  readonly #source: Chunks
  readonly #iterator: AsyncIterator<unknown> | Iterator<unknown>
  #stopped = false
  #decide: (givesEvents: boolean) => void = () => {}

  constructor(source: Chunks, input: NativeInput, reading: Reading) {
    this.#source = source
    this.#iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]()
    this.givesEvents = new Promise((resolve) => (this.#decide = resolve))
    this.#pour(input, reading).catch((error: unknown) => {
      if (!this.#stopped) this.failure = { error }
      input.end(false)
      this.stop()
    })
  }

  async #pour(input: NativeInput, reading: Reading): Promise<void> {
    // An interface of node:readline gives lines without their ends.
    const [lineEnd, guard] = ['question' in this.#source ? '\n' : '', new LineGuard()]
    let givesEvents: boolean | undefined
    for (let count = 1; ; count++) {
      const { done, value } = await this.#iterator.next()
      if (this.#stopped) return
      this.#decide((givesEvents ??= !done && !isBytes(value)))
      if (done) {
        guard.check()
        return input.end(true)
      }
      let chunk: string | Uint8Array
      try {
        if (givesEvents) chunk = eventLine(value, reading.timeUnit)
        else if (isBytes(value)) chunk = lineEnd ? value + lineEnd : value
        else throw new EdgetideError('INVALID_INPUT', `it is ${show(value)}, amid bytes`)
      } catch (error) {
        if (!givesEvents || !reading.skipBad) throw located(error, `item ${count} of the input`)
        chunk = BAD_EVENT
      }
      guard.see(chunk)
      const hasRoom = input.write(typeof chunk === 'string' ? Buffer.from(chunk) : chunk)
      // Only a caller who waits for the load keeps the process alive, so this is no request.
      if (!hasRoom) await new Promise((resolve) => input.whenRoom(listen(resolve)))
      // A source that never waits would keep the event loop from turning.
      else if (count % 4096 === 0) await new Promise(setImmediate)
    }
  }

  /** Releases the source. It does not wait for one that is busy. */
  stop(): void {
    if (this.#stopped) return
    this.#stopped = true
    this.#decide(false)
    // A stream's iterator acts on `return` only after its next chunk, which may never come.
    if (this.#source instanceof Readable) this.#source.destroy()
    Promise.resolve()
      .then(() => this.#iterator.return?.())
      .catch(() => {})
  }
}
