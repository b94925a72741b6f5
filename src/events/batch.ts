/** Cuts the columns of `addBatch` into blocks. */

import { checkKeys } from '../base/checks.js'
import { EdgetideError, located, show } from '../base/errors.js'
import type { Events } from '../native/types.js'
import { BLOCK_EVENTS, type EventBuffer } from './event-buffer.js'
import { ADD, type Batch, toOp } from './events.js'
import type { Row } from './row.js'

type NumberArray = Float64Array | Float32Array | Int32Array | Uint32Array

const COLUMNS = ['src', 'dst', 'weight', 'time', 'op', 'ttl', 'until'] as const

function isNumberArray(column: unknown): column is NumberArray {
  return ArrayBuffer.isView(column) && typeof (column as NumberArray)[0] === 'number'
}

function checkColumns(batch: Batch): void {
  checkKeys('addBatch', batch, COLUMNS)
  for (const name of COLUMNS) {
    const column = batch[name]
    if (column === undefined && name !== 'src' && name !== 'dst') continue
    if (typeof column !== 'object' || !Number.isSafeInteger(column?.length)) {
      throw new EdgetideError('INVALID_INPUT', `addBatch: ${name} is ${show(column)}; give an array or a typed array`)
    }
    if (column.length !== batch.src.length) {
      const message = `addBatch: ${name} has length ${column.length} and src ${batch.src.length}; give columns of one length`
      throw new EdgetideError('INVALID_INPUT', message)
    }
  }
}

function allSafeIntegers(numbers: Float64Array, count: number): boolean {
  for (let index = 0; index < count; index++) if (!Number.isSafeInteger(numbers[index])) return false
  return true
}

function allFinite(numbers: Float64Array, count: number): boolean {
  for (let index = 0; index < count; index++) if (!Number.isFinite(numbers[index])) return false
  return true
}

/** In the buffer NaN would mean no lifetime. */
function allFromZero(numbers: Float64Array, count: number): boolean {
  for (let index = 0; index < count; index++) if (!(numbers[index] >= 0)) return false
  return true
}

/** Fills the buffer with adds by copying typed arrays, if that is all it takes. */
function copyRows({ src, dst, weight, time, op, ttl, until }: Batch, first: number, buffer: EventBuffer): boolean {
  const count = Math.min(BLOCK_EVENTS, src.length - first)
  const copy = (column: unknown, to: Float64Array, accepts: typeof allFinite): boolean => {
    if (!isNumberArray(column)) return column === undefined
    to.set(count === column.length ? column : column.subarray(first, first + count))
    return accepts(to, count)
  }
  const copied =
    op === undefined &&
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

function pushRows(
  { src, dst, weight, time, op, ttl, until }: Batch,
  first: number,
  buffer: EventBuffer,
  row: Row,
): void {
  for (let at = first; at < src.length && !buffer.isFull; at++) {
    try {
      row.read(op === undefined ? ADD : toOp(op[at]), weight?.[at], time?.[at], ttl?.[at], until?.[at])
      buffer.push(row, src[at], dst[at])
    } catch (error) {
      buffer.take()
      throw located(error, `addBatch, index ${at}`)
    }
  }
}

/** The batch's blocks, made in `buffer`, which must be empty. Each holds until the next is asked for. */
export function* blocksOf(batch: Batch, buffer: EventBuffer, row: Row): Generator<Events> {
  checkColumns(batch)
  for (let first = 0; first < batch.src.length;) {
    if (!copyRows(batch, first, buffer)) pushRows(batch, first, buffer, row)
    first += buffer.count
    yield buffer.take()
  }
}
