/** Turns the native side's tickets into promises, and its failures into errors. */

import { setInterval } from 'node:timers'

import { EdgetideError, type ErrorCode, failure, withAuthorsStack } from '../base/errors.js'
import { spell } from '../base/message.js'
import { binding } from './binding.js'
import type { Failure, Port } from './types.js'

/** The error for what the native side threw or answered. `place` goes before its message. */
export function decode(thrown: unknown, place = ''): EdgetideError {
  if (thrown instanceof EdgetideError) return thrown
  // A panic, or an argument that does not convert, comes as an error of napi's own.
  if (!Object.hasOwn(thrown as object, 'parts')) return new EdgetideError('INTERNAL', place + (thrown as Error).message)
  const { code, parts } = thrown as Failure & { code: ErrorCode }
  return code === 'ALGORITHM_FAILED' ? withAuthorsStack(code, place + spell(parts)) : failure(code, [place, ...parts])
}

/** Makes a native call that may throw. */
export function attempt<T>(call: () => T): T {
  try {
    return call()
  } catch (error) {
    throw decode(error)
  }
}

type Listener = (error: EdgetideError | undefined, payload?: unknown) => void

const listeners = new Map<number, Listener>()
let lastTicket = 0
let opened: Port | undefined

/** The port of this JavaScript environment. */
export function port(): Port {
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

/** A ticket that nobody waits for yet. */
export function newTicket(): number {
  do lastTicket = (lastTicket + 1) >>> 0
  while (listeners.has(lastTicket))
  return lastTicket
}

/** A ticket whose answer goes to `listener`. Waiting for it does not keep the process alive. */
export function listen(listener: Listener, ticket: number = newTicket()): number {
  listeners.set(ticket, listener)
  return ticket
}

/** The native objects with a request pending. While there is one, neither it nor the process may go. */
const owners = new Map<number, object>()
/**
 * The timer that keeps the process alive meanwhile. `setInterval` is imported, so that a test's fake one does not take
 * its place.
 */
let anchor: NodeJS.Timeout | undefined

/** Waits for the answer to native work on `owner` that was started in this turn. */
export function answerTo<T>(owner: object, ticket: number): Promise<T> {
  return new Promise((resolve, reject) => {
    listen((error, payload) => {
      owners.delete(ticket)
      if (owners.size === 0) anchor?.unref()
      if (error) reject(error)
      else resolve(payload as T)
    }, ticket)
    owners.set(ticket, owner)
    anchor ??= setInterval(() => {}, 2 ** 30)
    anchor.ref()
  })
}

/** Starts native work on `owner`, and waits for its answer. */
export function request<T>(owner: object, start: (ticket: number) => void): Promise<T> {
  const ticket = newTicket()
  const answered = answerTo<T>(owner, ticket)
  try {
    start(ticket)
  } catch (error) {
    answer(ticket, decode(error))
  }
  return answered
}
