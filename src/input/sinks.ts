/** Where the items of a stream go: bytes to the reader, and event objects into columns, as calls do. */

import { EdgetideError, located, messageOf, show } from '../base/errors.js'
import { EventBuffer } from '../events/event-buffer.js'
import { ADD, SET, isAboutVertex, toEvent, toId, toOp } from '../events/events.js'
import { Row } from '../events/row.js'
import { attempt, listen } from '../native/port.js'
import type { NativeInput } from '../native/types.js'
import { parseSchema } from '../schema/schema.js'
import type { Reading } from './reading.js'

export interface Sink {
  /** Takes the item with this number, from 1. If it returns a promise, the next item must wait for that. */
  write(item: unknown, number: number): Promise<unknown> | undefined
  /** Hands over all that it holds. `isWhole` is whether the source came to its end. */
  end(isWhole: boolean): void
}

export function isBytes(item: unknown): item is string | Uint8Array {
  return typeof item === 'string' || item instanceof Uint8Array
}

/**
 * Resolves once the input has room. Unlike a `request`, it does not keep the process alive: only a caller who waits for
 * the load should.
 */
function room(input: NativeInput): Promise<unknown> {
  return new Promise((resolve) => input.whenRoom(listen(resolve)))
}

export class ByteSink implements Sink {
  readonly #input: NativeInput
  readonly #lineEnd: string
  #pieces = 0
  /**
   * Whether the items have shown that they are meant to be joined. Pieces of text are joined as they are, so lines that
   * lost their ends would run together into one wrong row.
   */
  #mayJoin = false

  /** `lineEnd` goes after each item. */
  constructor(input: NativeInput, lineEnd: string) {
    this.#input = input
    this.#lineEnd = lineEnd
  }

  write(item: unknown, number: number): Promise<unknown> | undefined {
    if (!isBytes(item)) {
      throw new EdgetideError('INVALID_INPUT', `item ${number} of the input: it is ${show(item)}, amid bytes`)
    }
    const chunk = this.#lineEnd ? item + this.#lineEnd : item
    this.#mayJoin ||=
      typeof chunk !== 'string' || /[\r\n]/.test(chunk) || (this.#pieces === 0 && /^\s*[[{]/.test(chunk))
    if (chunk.length > 0) this.#pieces++
    return this.#input.write(typeof chunk === 'string' ? Buffer.from(chunk) : chunk) ? undefined : room(this.#input)
  }

  end(isWhole: boolean): void {
    if (!isWhole || this.#mayJoin || this.#pieces < 2) return
    const problem = `the input is ${this.#pieces} pieces of text with no line end, which would be joined into one row`
    throw new EdgetideError('INVALID_INPUT', `${problem}; end each line with \\n`)
  }
}

/** A block goes over when it is full or the event loop turns, so that no event of a quiet source is held back. */
export class EventSink implements Sink {
  readonly #input: NativeInput
  readonly #reading: Reading
  readonly #buffer = new EventBuffer()
  readonly #row: Row
  /** The number of the buffer's first item. */
  #first = 0
  #hasRoom = true
  #flushIsDue = false

  constructor(input: NativeInput, reading: Reading) {
    this.#input = input
    this.#reading = reading
    this.#row = new Row(reading, reading.schema ?? parseSchema())
    input.expectEvents()
  }

  write(item: unknown, number: number): Promise<unknown> | undefined {
    if (this.#buffer.count === 0) this.#first = number
    try {
      this.#push(item)
    } catch (error) {
      if (!this.#reading.skipBad) throw located(error, `item ${number} of the input`)
      // The items of a block follow each other without a gap.
      this.#flush()
      this.#input.skip(`item ${number} of the input: ${messageOf(error)}`)
    }
    if (this.#buffer.isFull) this.#flush()
    else if (!this.#flushIsDue) this.#flushSoon()
    if (this.#hasRoom) return undefined
    this.#hasRoom = true
    return room(this.#input)
  }

  #push(item: unknown): void {
    const event = toEvent(item)
    const { transpose, upsert, bipartite } = this.#reading
    const op = toOp(event.op ?? 'add')
    const row = this.#row.readObject(upsert && op === ADD ? SET : op, event, op)
    if (row.attributes.target !== undefined) return this.#buffer.push(row, undefined, undefined)
    const src = bipartite ? `L${toId('src', event.src)}` : event.src
    const dst = isAboutVertex(op) ? src : bipartite ? `R${toId('dst', event.dst)}` : event.dst
    if (transpose) this.#buffer.push(row, dst, src)
    else this.#buffer.push(row, src, dst)
  }

  #flushSoon(): void {
    this.#flushIsDue = true
    setImmediate(() => {
      this.#flushIsDue = false
      this.#flush()
    })
  }

  #flush(): void {
    if (this.#buffer.count > 0) this.#hasRoom = attempt(() => this.#input.writeEvents(this.#first, this.#buffer.take()))
  }

  end(): void {
    this.#flush()
  }
}
