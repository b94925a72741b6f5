/** Cuts the columns or the event objects of `addBatch` into blocks. */

import { checkKeys } from '../base/checks.js'
import { EdgetideError, located, show } from '../base/errors.js'
import type { Events } from '../native/types.js'
import { KEY_COLUMN, LABEL_COLUMN } from '../schema/schema.js'
import { BLOCK_EVENTS, type EventBuffer } from './event-buffer.js'
import { ADD, type Batch, LABEL, toEvent, toOp } from './events.js'
import type { Row } from './row.js'

type NumberArray = Float64Array | Float32Array | Int32Array | Uint32Array

const COLUMNS = ['src', 'dst', 'weight', 'time', 'op', 'ttl', 'until'] as const

function isNumberArray(column: unknown): column is NumberArray {
  return ArrayBuffer.isView(column) && typeof (column as NumberArray)[0] === 'number'
}

type Column = ArrayLike<unknown>

/** A batch whose columns are known to be of one length. */
interface Table extends Partial<Record<(typeof COLUMNS)[number], Column>> {
  length: number
  /** By the number of their column; `undefined` if the schema declares nothing. */
  attributes: (Column | undefined)[] | undefined
}

/** `names` are those of the attributes, by column. */
export function toTable(batch: Batch, names: (string | undefined)[]): Table {
  const known = [...COLUMNS, ...names.filter((name) => name !== undefined)]
  checkKeys('addBatch', batch, known)
  // A property may be called `constructor`, which every object inherits.
  const columnOf = (name: string | undefined): Column | undefined =>
    name === undefined || (name in {} && !Object.hasOwn(batch, name))
      ? undefined
      : (batch[name as keyof Batch] as Column)
  const [hasKeys, hasLabels] = [KEY_COLUMN, LABEL_COLUMN].map((column) => batch.op && columnOf(names[column]))
  const needed = hasKeys ? [] : hasLabels ? ['src'] : ['src', 'dst']
  const lead = batch.src === undefined && hasKeys ? 'key' : 'src'
  const length = columnOf(lead)?.length as number
  for (const name of [lead, ...known]) {
    const column = columnOf(name)
    if (column === undefined && !needed.includes(name)) continue
    if (typeof column !== 'object' || !Number.isSafeInteger(column?.length)) {
      throw new EdgetideError('INVALID_INPUT', `addBatch: ${name} is ${show(column)}; give an array or a typed array`)
    }
    if (column.length !== length) {
      const message = `addBatch: ${name} has length ${column.length} and ${lead} ${length}; give columns of one length`
      throw new EdgetideError('INVALID_INPUT', message)
    }
  }
  const { src, dst, weight, time, op, ttl, until } = batch
  const attributes = known.length > COLUMNS.length ? names.map(columnOf) : undefined
  return { length, src, dst, weight, time, op, ttl, until, attributes }
}

function allSafeIntegers(numbers: Float64Array, count: number): boolean {
  for (let index = 0; index < count; index++) if (!Number.isSafeInteger(numbers[index])) return false
  return true
}

function allFinite(numbers: Float64Array, count: number): boolean {
  for (let index = 0; index < count; index++) if (!Number.isFinite(numbers[index])) return false
  return true
}

/** Whether all are from zero up. NaN fails too, since in the buffer it would mean no lifetime. */
function allFromZero(numbers: Float64Array, count: number): boolean {
  for (let index = 0; index < count; index++) if (!(numbers[index] >= 0)) return false
  return true
}

/** Appends the attributes of adds until the buffer is full, and tells how many rows that took: 0 if one is bad. */
function pushAttributes(
  columns: (Column | undefined)[],
  first: number,
  most: number,
  buffer: EventBuffer,
  row: Row,
): number {
  let count = 0
  try {
    for (; count < most && !buffer.isFull; count++) {
      row.attributes.readRow(ADD, columns, first + count)
      if (row.attributes.count > 0) buffer.attributes.push(count, row.attributes)
    }
    return count
  } catch {
    // An earlier row may be bad in another column, and the first fault is the one to tell.
    return 0
  }
}

/** Fills the buffer with adds by copying typed arrays, if that is all it takes for all but their attributes. */
function copyRows(table: Table, first: number, buffer: EventBuffer, row: Row): boolean {
  const { length, src, dst, weight, time, op, ttl, until, attributes } = table
  if (op || ![src, dst, weight, time, ttl, until].every((column) => !column || isNumberArray(column))) return false
  const most = Math.min(BLOCK_EVENTS, length - first)
  const count = attributes ? pushAttributes(attributes, first, most, buffer, row) : most
  const copy = (column: unknown, to: Float64Array, accepts: typeof allFinite): boolean => {
    if (!isNumberArray(column)) return column === undefined
    to.set(count === column.length ? column : column.subarray(first, first + count))
    return accepts(to, count)
  }
  const copied =
    count > 0 &&
    copy(src, buffer.src.numbers, allSafeIntegers) &&
    copy(dst, buffer.dst.numbers, allSafeIntegers) &&
    copy(weight, buffer.weights, allFinite) &&
    copy(time, buffer.times, allFinite) &&
    (!ttl || copy(ttl, buffer.lifetimes().ttls, allFromZero)) &&
    (!until || copy(until, buffer.lifetimes().untils, allFromZero))
  buffer.count = count
  buffer.hasWeights = weight !== undefined
  buffer.hasTimes = time !== undefined
  if (!copied) buffer.take()
  return copied
}

function pushRows(table: Table, first: number, buffer: EventBuffer, row: Row): void {
  const { length, src, dst, weight, time, op, ttl, until, attributes } = table
  for (let at = first; at < length && !buffer.isFull; at++) {
    try {
      row.read(op === undefined ? ADD : toOp(op[at]), weight?.[at], time?.[at], ttl?.[at], until?.[at])
      if (attributes || row.op >= LABEL) row.attributes.readRow(row.op, attributes ?? [], at)
      buffer.push(row, src?.[at], dst?.[at])
    } catch (error) {
      buffer.take()
      throw located(error, `addBatch, index ${at}`)
    }
  }
}

/** The table's blocks, made in `buffer`, which must be empty. Each holds until the next is asked for. */
export function* blocksOf(table: Table, buffer: EventBuffer, row: Row): Generator<Events> {
  for (let first = 0; first < table.length;) {
    if (!copyRows(table, first, buffer, row)) pushRows(table, first, buffer, row)
    first += buffer.count
    yield buffer.take()
  }
}

/** The same for an array of event objects. */
export function* blocksOfObjects(items: readonly unknown[], buffer: EventBuffer, row: Row): Generator<Events> {
  for (let at = 0; at < items.length; at++) {
    try {
      const event = toEvent(items[at])
      buffer.push(row.readObject(toOp(event.op ?? 'add'), event), event.src, event.dst)
    } catch (error) {
      buffer.take()
      throw located(error, `addBatch, index ${at}`)
    }
    if (buffer.isFull || at === items.length - 1) yield buffer.take()
  }
}
