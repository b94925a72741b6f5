/** Turns the native side's tickets into promises, and its error texts into errors. */

import { type EdgetideError, type ErrorCode, messageOf, withAuthorsStack } from '../base/errors.js'
import { binding } from './binding.js'

const CODES: Record<string, ErrorCode | undefined> = {
  Option: 'INVALID_OPTION',
  Input: 'INVALID_INPUT',
  Late: 'LATE_EVENT',
  Closed: 'CLOSED',
  Aborted: 'ABORTED',
  Limit: 'LIMIT',
  Memory: 'OUT_OF_MEMORY',
  Algorithm: 'ALGORITHM_FAILED',
  Check: 'CHECK_FAILED',
  Checkpoint: 'BAD_CHECKPOINT',
  Io: 'IO',
  Internal: 'INTERNAL',
}

/** The error that a native text stands for. `place` goes before its message. */
export function decode(text: string, place = ''): EdgetideError {
  const colon = text.indexOf(': ')
  const code = CODES[text.slice(0, colon)]
  return withAuthorsStack(code ?? 'INTERNAL', place + (code ? text.slice(colon + 2) : text))
}

/** Makes a native call that may throw. */
export function attempt<T>(call: () => T, place?: string): T {
  try {
    return call()
  } catch (error) {
    throw decode(messageOf(error), place)
  }
}

type Listener = (error: EdgetideError | undefined, payload?: unknown) => void

const listeners = new Map<number, Listener>()
let lastTicket = 0
let opened: object | undefined

/** The port of this JavaScript environment. */
export function port(): object {
  return (opened ??= new (binding().Port)((ticket, error, payload) =>
    answer(ticket, error ? decode(error) : undefined, payload),
  ))
}

/** Answers a ticket, unless it was answered already. */
export function answer(ticket: number, error: EdgetideError | undefined, payload?: unknown): void {
  const listener = listeners.get(ticket)
  listeners.delete(ticket)
  listener?.(error, payload)
}

/** A ticket whose answer goes to `listener`. Waiting for it does not keep the process alive. */
export function listen(listener: Listener): number {
  do lastTicket = (lastTicket + 1) >>> 0
  while (listeners.has(lastTicket))
  listeners.set(lastTicket, listener)
  return lastTicket
}

/** The native objects with a request pending. While there is one, neither it nor the process may go. */
const owners = new Map<number, object>()
let anchor: NodeJS.Timeout | undefined

/** Starts native work on `owner`, and waits for its answer. */
export function request<T>(owner: object, start: (ticket: number) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const ticket = listen((error, payload) => {
      owners.delete(ticket)
      if (owners.size === 0) anchor?.unref()
      if (error) reject(error)
      else resolve(payload as T)
    })
    owners.set(ticket, owner)
    anchor ??= setInterval(() => {}, 2 ** 30)
    anchor.ref()
    try {
      start(ticket)
    } catch (error) {
      answer(ticket, decode(messageOf(error)))
    }
  })
}
