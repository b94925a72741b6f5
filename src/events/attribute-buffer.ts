/** The attributes of a block's events as one run of bytes. `crates/node/src/attributes.rs` reads it, and gives its form. */

import { KEY_COLUMN } from '../schema/schema.js'
import type { Attributes } from './attributes.js'
import { TextBuffer } from './text-buffer.js'

const [NUMBER, NEW_TEXT, EARLIER_TEXT, BOOLEAN] = [0, 1, 2, 3].map((form) => form << 6)
/** The most that a value takes, unless it is a new text, with the byte that ends the run. */
const VALUE_BYTES = 10

export class AttributeBuffer extends TextBuffer {
  #view = new DataView(this.text.buffer, this.text.byteOffset, this.text.length)
  /** The indexes of the texts so far, but for keys, which seldom come twice. */
  readonly #indexes = new Map<string, number>()
  #texts = 0

  /** Appends those of the event with this index in its block. */
  push(event: number, { count, columns, values }: Attributes): void {
    this.reserve(VALUE_BYTES)
    this.text[this.used] = count
    this.#view.setUint16(this.used + 1, event, true)
    this.used += 3
    for (let at = 0; at < count; at++) {
      const value = values[at]
      this.reserve(VALUE_BYTES)
      if (typeof value === 'string') this.#pushText(columns[at], value)
      else if (typeof value === 'number') {
        this.text[this.used] = NUMBER | columns[at]
        this.#view.setFloat64(this.used + 1, value, true)
        this.used += 9
      } else {
        this.text[this.used++] = BOOLEAN | columns[at]
        this.text[this.used++] = value ? 1 : 0
      }
    }
    this.reserve(1)
    this.text[this.used] = 0
  }

  #pushText(column: number, text: string): void {
    if (column !== KEY_COLUMN) {
      const index = this.#indexes.get(text)
      if (index !== undefined) {
        this.text[this.used] = EARLIER_TEXT | column
        this.#view.setUint32(this.used + 1, index, true)
        this.used += 5
        return
      }
      this.#indexes.set(text, this.#texts)
    }
    this.#texts++
    this.text[this.used++] = NEW_TEXT | column
    if (!this.appendAscii(text)) this.append(text)
  }

  protected override grow(bytes: number): void {
    super.grow(bytes)
    this.#view = new DataView(this.text.buffer, this.text.byteOffset, this.text.length)
  }

  /** `undefined` if no event has any. It holds until the next event. */
  get bytes(): Buffer | undefined {
    return this.used > 0 ? this.text : undefined
  }

  clear(): void {
    if (this.#indexes.size > 0) this.#indexes.clear()
    this.used = this.#texts = 0
  }
}
