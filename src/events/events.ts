/** Events as callers give them, and the checks of their parts. */

import { EdgetideError, show } from '../base/errors.js'
import { binding } from '../native/binding.js'
import { type TimeUnit, fromMilliseconds } from './span.js'

/** A vertex id. Ids are text: `7`, `7n` and `'7'` are one vertex. A number must be a safe integer. */
export type Id = string | number | bigint

/** A number in the stream's unit, or a date. ISO text with no offset is UTC. */
export type Time = number | bigint | Date | string

/** One event as an object. */
export interface EdgeEvent {
  /** `add` by default. */
  op?: 'add' | 'delete' | 'update'
  /** The source. */
  src: Id
  /** The destination. */
  dst: Id
  /** 1 by default. An update must have one. */
  weight?: number
  /** The clock's by default. */
  time?: Time
}

/** Events as columns of one length: typed arrays or arrays. */
export interface Batch {
  /** The sources. */
  src: ArrayLike<Id>
  /** The destinations. */
  dst: ArrayLike<Id>
  /** 1 by default. */
  weight?: ArrayLike<number | undefined>
  /** The clock's by default. */
  time?: ArrayLike<Time | undefined>
  /** `add`, `delete` or `update`, or any other spelling that a file may use, such as 1 and -1. */
  op?: ArrayLike<string | number>
}

export const [ADD, DELETE, UPDATE] = [0, 1, 2]

const SPELLINGS = [
  ['a', 'add', 'insert', '+', '+1', '1'],
  ['d', 'del', 'delete', '-', '-1', '0'],
  ['u', 'update'],
]
const OPS = new Map<unknown, number>(SPELLINGS.flatMap((spellings, op) => spellings.map((spelling) => [spelling, op])))
OPS.set(1, ADD).set(-1, DELETE).set(0, DELETE)

export const MAX_ID_BYTES = 65_535
export const ID_WANTED = 'an id: a string, a safe integer or a bigint'
export const TIME_WANTED = 'a finite number, a Date or an ISO date'

function refused(name: string, value: unknown, wanted: string): EdgetideError {
  return new EdgetideError('INVALID_INPUT', `${name} is ${show(value)}; give ${wanted}`)
}

export function toEvent(item: unknown): EdgeEvent {
  if (typeof item === 'object' && item !== null && 'src' in item) return item as EdgeEvent
  throw refused('the event', item, 'an object with src and dst')
}

export function toOp(op: unknown): number {
  const known = OPS.get(op) ?? OPS.get(String(op).toLowerCase())
  if (known === undefined) throw refused('op', op, 'add, delete or update')
  return known
}

/** The text of an id. */
export function toId(name: string, id: unknown): string {
  if (typeof id === 'number' && !Number.isSafeInteger(id)) {
    throw refused(name, id, 'a safe integer, since other numbers may stand for several ids; use a string or a bigint')
  }
  if (typeof id !== 'string' && typeof id !== 'number' && typeof id !== 'bigint') {
    throw refused(name, id, ID_WANTED)
  }
  const text = String(id)
  if (!text.isWellFormed()) throw refused(name, id, 'text with no lone surrogate')
  if (3 * text.length > MAX_ID_BYTES && Buffer.byteLength(text) > MAX_ID_BYTES) {
    throw new EdgetideError(
      'LIMIT',
      `${name} is ${Buffer.byteLength(text)} bytes long; an id has at most ${MAX_ID_BYTES}`,
    )
  }
  return text
}

export function toWeight(op: number, weight: unknown): number {
  if (op === DELETE || (weight === undefined && op === ADD)) return 1
  if (!Number.isFinite(weight)) throw refused('weight', weight, 'a finite number')
  return weight as number
}

/** A time in the stream's unit; NaN for none. */
export function toTime(time: unknown, unit: TimeUnit): number {
  if (time === undefined) return NaN
  let number = time
  if (time instanceof Date) number = fromMilliseconds(time.getTime(), unit)
  else if (typeof time === 'string') number = binding().parseTime(time, unit)
  else if (typeof time === 'bigint') number = Number(time)
  if (!Number.isFinite(number)) throw refused('time', time, TIME_WANTED)
  return number as number
}
