/** An input that is being read: files, or a stream that a feeder pours in. */

import { closeSync, constants, createReadStream, fstatSync, openSync, statSync } from 'node:fs'
import { Readable } from 'node:stream'

import { EdgetideError, badOption, messageOf } from '../base/errors.js'
import type { Message } from '../base/message.js'
import { binding } from '../native/binding.js'
import { port, request } from '../native/port.js'
import type { Layout, NativeInput } from '../native/types.js'
import { type Chunks, Feeder } from './feeder.js'
import { nameOf, pathsOf } from './files.js'
import type { Reading } from './reading.js'

/** Hears what there is to say of an input. */
export interface Listener {
  notice(message: Message): void
  warn(message: Message): void
}

/** A stream for a path that is a pipe or a device. A native read of one could block beyond any cancel. */
function specialFile(path: string): Readable | undefined {
  try {
    const stats = statSync(path)
    if (stats.isFile() || stats.isDirectory()) return undefined
    if (!stats.isFIFO() || process.platform !== 'linux') return createReadStream(path)
    // As a socket a pipe is polled, so it can be closed while it is silent.
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
    const { Socket } = process.getBuiltinModule('node:net')
    if (fstatSync(fd).isFIFO()) return new Socket({ fd, readable: true, writable: false })
    closeSync(fd)
  } catch {
    // The reader meets the same fault, and has the words for it.
  }
  return undefined
}

export class Input {
  readonly native: NativeInput = new (binding().NativeInput)(port())
  /** The paths, if they are those of regular files or folders. */
  readonly paths: string[] | undefined
  readonly name: string
  readonly #reading: Reading
  readonly #listener: Listener | undefined
  readonly #feeder: Feeder | undefined
  #closing: Promise<void> | undefined

  constructor(source: unknown, reading: Reading, listener?: Listener) {
    let chunks = source instanceof Uint8Array ? [source] : source
    this.#reading = reading
    this.#listener = listener
    this.name = reading.name ?? (source instanceof Readable && 'path' in source ? String(source.path) : 'the input')
    const paths = pathsOf(source)
    if (paths) {
      this.name = nameOf(paths)
      chunks = paths.length === 1 ? specialFile(paths[0]) : undefined
      if (!chunks) {
        this.paths = paths
        return
      }
    }
    if (
      typeof chunks !== 'object' ||
      chunks === null ||
      !(Symbol.asyncIterator in chunks || Symbol.iterator in chunks)
    ) {
      throw badOption(
        ['the input'],
        source,
        'a path, { files }, a readable stream, or an iterable of bytes or of events',
      )
    }
    this.#feeder = new Feeder(chunks as Chunks, this.native, reading)
  }

  /** Reads enough to tell what the input holds. */
  async open(): Promise<Layout> {
    await this.#feeder?.ready
    return this.request((ticket) => this.native.open(ticket, { ...this.#reading, paths: this.paths, name: this.name }))
  }

  /** Native work on this input. If it fails because the source did, the source's error is the one thrown. */
  async request<T>(start: (ticket: number) => void): Promise<T> {
    try {
      return await request<T>(this, start)
    } catch (error) {
      this.tellWarnings()
      if (!this.#feeder?.failure || (error as EdgetideError).code !== 'IO') throw error
      const cause = this.#feeder.failure.error
      throw cause instanceof EdgetideError
        ? cause
        : new EdgetideError('IO', `cannot read ${this.name}: ${messageOf(cause)}`, { cause })
    }
  }

  /** Passes on the warnings that the reader has had since the last call. */
  tellWarnings(): void {
    for (const warning of this.native.takeWarnings()) this.#listener?.warn(warning)
  }

  /** Makes the work in progress fail soon, and releases the source. */
  cancel(): void {
    this.native.cancel()
    this.#feeder?.stop()
  }

  /** Cancels, and waits until the file is closed. */
  close(): Promise<void> {
    this.cancel()
    return (this.#closing ??= request(this, (ticket) => this.native.close(ticket)))
  }
}
