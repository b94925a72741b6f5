/** Pours a stream of bytes, or of event objects, into a native input. */

import { Readable } from 'node:stream'

import type { NativeInput } from '../native/types.js'
import type { Reading } from './reading.js'
import { ByteSink, EventSink, type Sink, isBytes } from './sinks.js'

export type Chunks = AsyncIterable<unknown> | Iterable<unknown>

export class Feeder {
  /** What the source threw, if it did. */
  failure: { error: unknown } | undefined
  /** Resolves once the native input knows whether it gets bytes or events, which the first item tells. */
  readonly ready: Promise<void>
  readonly #source: Chunks
  readonly #iterator: AsyncIterator<unknown> | Iterator<unknown>
  #stopped = false
  #sink: Sink | undefined
  #beReady: () => void = () => {}

  constructor(source: Chunks, input: NativeInput, reading: Reading) {
    this.#source = source
    this.#iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]()
    this.ready = new Promise((resolve) => (this.#beReady = resolve))
    this.#pour(input, reading).catch((error: unknown) => {
      if (!this.#stopped) this.failure = { error }
      this.#sink?.end(false)
      input.end(false)
      this.stop()
    })
  }

  async #pour(input: NativeInput, reading: Reading): Promise<void> {
    for (let number = 1; ; number++) {
      const { done, value } = await this.#iterator.next()
      if (this.#stopped) return
      if (!this.#sink) {
        // An interface of node:readline gives lines without their ends.
        const lineEnd = 'question' in this.#source ? '\n' : ''
        this.#sink = done || isBytes(value) ? new ByteSink(input, lineEnd) : new EventSink(input, reading)
        this.#beReady()
      }
      if (done) {
        this.#sink.end(true)
        return input.end(true)
      }
      const room = this.#sink.write(value, number)
      if (room) await room
      // A source that never waits would keep the event loop from turning.
      else if (number % 4096 === 0) await new Promise(setImmediate)
    }
  }

  /** Releases the source. It does not wait for one that is busy. */
  stop(): void {
    if (this.#stopped) return
    this.#stopped = true
    this.#beReady()
    // A stream's iterator acts on `return` only after its next chunk, which may never come.
    if (this.#source instanceof Readable) this.#source.destroy()
    Promise.resolve()
      .then(() => this.#iterator.return?.())
      .catch(() => {})
  }
}
