/** Whether a graph has ended, and who must hear of it. */

import { EdgetideError } from '../base/errors.js'
import { listen } from './port.js'

/**
 * The port holds this until the native graph halts, so it must hold no reference to an idle graph, or one that is
 * dropped would never be collected.
 */
export class Lifecycle {
  /** Why the graph ended, once it has. */
  cause: EdgetideError | undefined
  /** What the graph's threads must still be there for, though it has ended for its callers. */
  lastWork: Promise<unknown> | undefined
  /** The ticket that the native graph answers when it halts. */
  readonly ticket: number = listen((error) => this.end(error ?? closed()))
  readonly #listeners = new Set<(cause: EdgetideError) => void>()

  /** The first cause stands. */
  end(cause: EdgetideError): void {
    if (this.cause) return
    this.cause = cause
    for (const listener of this.#listeners) listener(cause)
    this.#listeners.clear()
  }

  /** Calls `listener` when the graph ends, at once if it has. Returns the way to stop listening. */
  onEnd(listener: (cause: EdgetideError) => void): () => void {
    if (this.cause) listener(this.cause)
    else this.#listeners.add(listener)
    return () => this.#listeners.delete(listener)
  }
}

export function closed(): EdgetideError {
  return new EdgetideError('CLOSED', 'the graph is closed; open a new one')
}
