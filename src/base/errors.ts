/** The package's one error class. */

import { inspect } from 'node:util'

import { type Message, type Part, spell, toParts } from './message.js'

/** The kind of an {@link EdgetideError}. The manual's page on the API gives the cause of each, and what it does to the graph. */
export type ErrorCode =
  | 'INVALID_OPTION'
  | 'INVALID_INPUT'
  | 'INVALID_QUERY'
  | 'LATE_EVENT'
  | 'CLOSED'
  | 'BUSY'
  | 'ABORTED'
  | 'LIMIT'
  | 'OUT_OF_MEMORY'
  | 'ALGORITHM_FAILED'
  | 'CHECK_FAILED'
  | 'BAD_CHECKPOINT'
  | 'IO'
  | 'CLUSTER'
  | 'NO_BINARY'
  | 'INTERNAL'

/** What went wrong, where, and how to mend it. */
export class EdgetideError extends Error {
  /** The kind of error. Messages may change between releases; codes do not. */
  readonly code: ErrorCode
  /** After a failed `load` or `replay`: how many of its events the graph took. */
  declare events?: number

  /** An error with the code `ABORTED` is named `AbortError`, as those of Node are. */
  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options)
    this.name = code === 'ABORTED' ? 'AbortError' : 'EdgetideError'
    this.code = code
  }
}

const PARTS = new WeakMap<Error, readonly Part[]>()

/** An error whose message names options, which another front end may spell again with {@link partsOf}. */
export function failure(code: ErrorCode, message: Message, options?: { cause?: unknown }): EdgetideError {
  const error = new EdgetideError(code, spell(message), options)
  PARTS.set(error, toParts(message))
  return error
}

export function partsOf(error: Error): readonly Part[] {
  return PARTS.get(error) ?? [error.message]
}

/** The same error, with the call or the row that it came from. */
export function located(error: unknown, place: string): unknown {
  return error instanceof EdgetideError ? failure(error.code, [`${place}: `, ...partsOf(error)]) : error
}

/** A value as it should appear in a message. */
export function show(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 80, maxArrayLength: 5, breakLength: Infinity })
}

/** An option's name in the API, or other words for what was given. */
export type OptionName = string | readonly Part[]

/** The error for an option that is not what it should be. */
export function badOption(name: OptionName, value: unknown, wanted: string): EdgetideError {
  const subject = typeof name === 'string' ? [{ option: name }] : name
  return failure('INVALID_OPTION', [...subject, ` is ${show(value)}; give ${wanted}`])
}

/** The error for work that a signal ended. */
export function aborted(signal: AbortSignal): EdgetideError {
  return new EdgetideError('ABORTED', 'the operation was aborted', { cause: signal.reason })
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : show(thrown)
}

/** Stands between a message and the stack of the author's error behind it, when the two cross threads as one text. */
export const STACK_MARK = '\0stack\0'

/** An error from a text that may hold an author's stack. That stack becomes its own. */
export function withAuthorsStack(code: ErrorCode, text: string): EdgetideError {
  const [message, stack] = text.split(STACK_MARK)
  const error = new EdgetideError(code, message)
  const frames = stack?.search(/\n\s+at /) ?? -1
  if (frames >= 0) error.stack = `${error.name}: ${message}${stack.slice(frames)}`
  return error
}
