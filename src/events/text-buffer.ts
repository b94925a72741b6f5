/** Texts on their way to the native side, end to end: each as two bytes of length, and then its UTF-8. */

import { MAX_ID_BYTES } from './events.js'

export class TextBuffer {
  text = Buffer.alloc(256)
  used = 0

  /** Appends a text that is short and ASCII, and tells whether it was. For those a loop beats a call into Node's encoder. */
  protected appendAscii(short: string): boolean {
    if (short.length > 64) return false
    this.reserve(2 + short.length)
    const { text, used } = this
    let bits = 0
    for (let index = 0; index < short.length; index++) {
      const code = short.charCodeAt(index)
      text[used + 2 + index] = code
      bits |= code
    }
    if (bits > 0x7f) return false
    text[used] = short.length
    text[used + 1] = 0
    this.used = used + 2 + short.length
    return true
  }

  /** Appends a well-formed text of at most {@link MAX_ID_BYTES}. */
  protected append(checked: string): void {
    this.reserve(2 + Math.min(3 * checked.length, MAX_ID_BYTES))
    const length = this.text.write(checked, this.used + 2)
    this.used = this.text.writeUInt16LE(length, this.used) + length
  }

  protected reserve(bytes: number): void {
    if (this.used + bytes > this.text.length) this.grow(bytes)
  }

  protected grow(bytes: number): void {
    this.text = Buffer.concat([this.text], 2 * (this.used + bytes))
  }
}
