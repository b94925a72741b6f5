/**
 * The commits of a graph that has a directory.
 *
 * Those of one turn cross to the native side as one, together with the events in the writer's buffer. That one is of the
 * point of the latest call, so a crash still leaves the graph as of a commit that was asked for.
 */

import { answer, answerTo, attempt, decode, newTicket, port, request } from '../native/port.js'
import type { Events, NativeDirectory, NativeGraph } from '../native/types.js'
import type { Writer } from './writer.js'

/** A commit that waits with the buffer. */
interface Waiting {
  ticket: number
  /** How many of the buffer's events come before it. */
  count: number
  note: string | undefined
  done: Promise<void>
}

export class Commits {
  readonly #directory: NativeDirectory
  readonly #graph: NativeGraph
  readonly #writer: Writer
  #waiting: Waiting | undefined

  constructor(directory: NativeDirectory, graph: NativeGraph, writer: Writer) {
    this.#directory = directory
    this.#graph = graph
    this.#writer = writer
  }

  /** With no `note`, the last one is kept if there has been no event since. */
  commit(note: string | undefined): Promise<void> {
    const count = this.#writer.buffered
    if (count === 0) return request(this, (ticket) => this.#directory.commit(port(), ticket, note))
    const waiting = (this.#waiting ??= this.#wait())
    if (note !== undefined || count > waiting.count) waiting.note = note
    waiting.count = count
    return waiting.done
  }

  #wait(): Waiting {
    const ticket = newTicket()
    const waiting: Waiting = { ticket, count: 0, note: undefined, done: answerTo(this, ticket) }
    this.#writer.flushThrough((events) => this.#give(waiting, events))
    return waiting
  }

  #give({ ticket, count, note }: Waiting, events: Events): void {
    this.#waiting = undefined
    try {
      attempt(() => this.#directory.commitWithin(port(), ticket, this.#graph, events, count, note))
    } catch (error) {
      answer(ticket, decode(error))
      throw error
    }
  }

  /** The events of the latest commit that is on disk. */
  get committed(): number {
    return this.#directory.committed()
  }
}
