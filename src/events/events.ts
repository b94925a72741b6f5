/** Events as callers give them, and the checks of their parts. */

import { EdgetideError, show } from '../base/errors.js'
import { binding } from '../native/binding.js'
import type { GivenLabelOf, KeyOf, Optional, PropertiesOf, Schema, TypeOf } from '../schema/types.js'
import { type Span, type TimeUnit, fromMilliseconds } from './span.js'

/** A vertex id. Ids are text: `7`, `7n` and `'7'` are one vertex. A number must be a safe integer. */
export type Id = string | number | bigint

/** A number in the stream's unit, or a date. ISO text with no offset is UTC. */
export type Time = number | bigint | Date | string

/** How long one edge stays live, in place of the graph's window. Give at most one of the two. */
export interface Lifetime {
  /** A span of time from the edge's own time, or `Infinity`. */
  ttl?: Span
  /** The time at which it is no longer live, or `Infinity`. */
  until?: Time
}

interface PlainDetails extends Lifetime {
  /** 1 by default. */
  weight?: number
  /** The clock's by default. */
  time?: Time
}

/** `null` is none, as in JSON and databases. */
type OrNull<Fields> = { [Name in keyof Fields]?: Fields[Name] | null }

/** The type and the key, where the schema has them. They also say which edge a delete or an update means. */
export type Identity<S> = OrNull<Optional<'type', TypeOf<S>> & Optional<'key', KeyOf<S, Id>>>

/** What a schema adds to a new edge. */
type Declared<S> = Identity<S> & OrNull<PropertiesOf<S>>

/** What a new edge may have beside its ends: a weight, a time, a lifetime, and what the schema `S` declares. */
export type EdgeDetails<S extends Schema = {}> = PlainDetails & Declared<S>

/** The removal of a vertex as an object. */
export interface VertexEvent {
  /** It has no default. */
  op: 'delete-vertex'
  /** The vertex. */
  src: Id
  /** The clock's by default. */
  time?: Time
}

interface PlainEvent extends Lifetime {
  /** `add` by default. */
  op?: 'add' | 'delete' | 'update' | 'set'
  /** The source. */
  src: Id
  /** The destination. */
  dst: Id
  /** 1 by default. An update must have one. */
  weight?: number
  /** The clock's by default. */
  time?: Time
}

/** One event about an edge as an object. Only an add or a set has a lifetime and properties. */
export type EdgeEvent<S extends Schema = {}> = PlainEvent & Declared<S>

type KeyEvent<Key> = [Key] extends [never]
  ? never
  : { op: 'delete'; key: Key; time?: Time } | { op: 'update'; key: Key; weight: number; time?: Time }

type LabelEvent<Label> = [Label] extends [never]
  ? never
  : { op: 'label' | 'unlabel'; src: Id; label: Label; time?: Time }

/** Any event as an object: about an edge by its ends or by its key, or about a vertex or its label. */
export type GraphEvent<S extends Schema = {}> =
  EdgeEvent<S> | VertexEvent | KeyEvent<KeyOf<S, Id>> | LabelEvent<GivenLabelOf<S>>

interface Ends {
  /** The sources. */
  src: ArrayLike<Id>
  /** The destinations. That of a `delete-vertex`, `label` or `unlabel` is not read. */
  dst: ArrayLike<Id | undefined>
}

/** An event that goes by its key needs no ends, and one about a label no destination. */
type EndsOf<S> = [KeyOf<S, Id> | GivenLabelOf<S>] extends [never]
  ? Ends
  : { [End in keyof Ends]?: ArrayLike<Id | null | undefined> }

interface PlainColumns {
  /** 1 by default. */
  weight?: ArrayLike<number | undefined>
  /** The clock's by default. */
  time?: ArrayLike<Time | undefined>
  /** Lifetimes as spans; the graph's window by default. */
  ttl?: ArrayLike<Span | undefined>
  /** Lifetimes by their ends. */
  until?: ArrayLike<Time | undefined>
  /** The name of each event's op, or any other spelling that a file may use, such as 1 and -1; `add` by default. */
  op?: ArrayLike<string | number>
}

type Columns<Fields> = { [Name in keyof Fields]?: ArrayLike<Fields[Name] | null | undefined> }

/** Events as columns of one length: typed arrays or arrays. What the schema `S` declares may have a column too. */
export type Batch<S extends Schema = {}> = EndsOf<S> &
  PlainColumns &
  Columns<Declared<S> & Optional<'label', GivenLabelOf<S>>>

/** The numbers of `Op` in `crates/event`. */
export const [ADD, DELETE, UPDATE, SET, DELETE_VERTEX, LABEL, UNLABEL] = [0, 1, 2, 3, 4, 5, 6] as const

export type Op =
  typeof ADD | typeof DELETE | typeof UPDATE | typeof SET | typeof DELETE_VERTEX | typeof LABEL | typeof UNLABEL

/** By op. */
export const OP_NAMES: readonly string[] = ['add', 'delete', 'update', 'set', 'delete-vertex', 'label', 'unlabel']

/** The names of the ops, and the other spellings met so far. The reader knows the rest. */
const OPS = new Map<unknown, Op>(OP_NAMES.map((name, op) => [name, op as Op]))
const MOST_SPELLINGS = 256

export const MAX_ID_BYTES = 65_535
export const ID_WANTED = 'an id: a string, a safe integer or a bigint'
export const TIME_WANTED = 'a finite number, a Date or an ISO date'

export function refused(name: string, value: unknown, wanted: string): EdgetideError {
  return new EdgetideError('INVALID_INPUT', `${name} is ${show(value)}; give ${wanted}`)
}

/** An event or its details, unchecked. */
export type Given = Record<string, unknown>

export function toEvent(item: unknown): Given {
  if (typeof item === 'object' && item !== null && ('src' in item || ('key' in item && 'op' in item))) return item
  throw refused('the event', item, 'an object with src and dst')
}

export function toOp(spelling: unknown): Op {
  let op = OPS.get(spelling)
  if (op !== undefined) return op
  op = (binding().parseOp(String(spelling)) ?? undefined) as Op | undefined
  if (op === undefined) throw refused('op', spelling, 'add, delete, update, set, delete-vertex, label or unlabel')
  if (OPS.size < MOST_SPELLINGS && typeof spelling !== 'object') OPS.set(spelling, op)
  return op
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
      `${name} is ${Buffer.byteLength(text)} bytes long; an id or other text has at most ${MAX_ID_BYTES}`,
    )
  }
  return text
}

/** Whether the event makes an edge, which may have a lifetime. */
export function adds(op: Op): boolean {
  return op === ADD || op === SET
}

/** Whether the event is about one vertex, so that its destination is not read. */
export function isAboutVertex(op: Op): boolean {
  return op >= DELETE_VERTEX
}

/** Whether the event only takes away, so that a graph which is full still takes it. */
export function removes(op: Op): boolean {
  return op === DELETE || op === DELETE_VERTEX || op === UNLABEL
}

export function toWeight(op: Op, weight: unknown): number {
  if (op !== UPDATE && (weight === undefined || !adds(op))) return 1
  if (!Number.isFinite(weight)) throw refused('weight', weight, 'a finite number')
  return weight as number
}

/** A time in the stream's unit; NaN for none. */
export function toTime(time: unknown, unit: TimeUnit, name = 'time'): number {
  if (time === undefined) return NaN
  return Number.isFinite(time) ? (time as number) : convertTime(time, unit, name)
}

/** It stands apart so that `toTime` is small enough to be inlined. */
function convertTime(time: unknown, unit: TimeUnit, name: string): number {
  let number = time
  if (time instanceof Date) number = fromMilliseconds(time.getTime(), unit)
  else if (typeof time === 'string') number = binding().parseTime(time, unit)
  else if (typeof time === 'bigint') number = Number(time)
  if (!Number.isFinite(number)) throw refused(name, time, TIME_WANTED)
  return number as number
}
