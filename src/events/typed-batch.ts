/** A large batch of typed arrays crosses to the native side whole, which copies it in one pass and cuts it up later. */

import type { TypedBatch, TypedColumn } from '../native/types.js'
import { BLOCK_EVENTS } from './event-buffer.js'
import type { Batch } from './events.js'

const KINDS = [Uint32Array, Int32Array, Float32Array, Float64Array, BigInt64Array]

function toColumn(column: unknown, length: number): TypedColumn | undefined {
  const kind = KINDS.find((type) => column instanceof type && column.length === length)
  if (!kind) return undefined
  const { buffer, byteOffset, byteLength } = column as ArrayBufferView
  return { kind: kind.name as TypedColumn['kind'], bytes: new Uint8Array(buffer, byteOffset, byteLength) }
}

/** `undefined` unless it is more than a block of adds, in typed arrays of one length. */
export function toTypedBatch(batch: Batch): TypedBatch | undefined {
  const length = batch?.src?.length
  if (!(length > BLOCK_EVENTS)) return undefined
  const { src: givenSrc, dst: givenDst, weight: givenWeight, time: givenTime, op, ttl, until, ...rest } = batch
  const [src, dst, weight, time] = [givenSrc, givenDst, givenWeight, givenTime].map((given) => toColumn(given, length))
  const isPlain = [op, ttl, until].every((column) => column === undefined) && Object.keys(rest).length === 0
  if (!isPlain || !src || !dst || (givenWeight !== undefined && !weight) || (givenTime !== undefined && !time))
    return undefined
  return { length, src, dst, weight, time }
}
