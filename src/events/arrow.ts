/** The columns of an Apache Arrow table as plain arrays, known by their shape and not by importing that package. */

import { EdgetideError } from '../base/errors.js'
import type { Schema } from '../schema/types.js'
import type { Batch } from './events.js'
import type { TimeUnit } from './span.js'

/** A column of an Apache Arrow table: a `Vector` of the package `apache-arrow`. */
interface ArrowColumn extends Iterable<unknown> {
  /** The number of rows. */
  readonly length: number
  /** Arrow's type of the values. */
  readonly type: { readonly typeId: number }
}

type OrArrow<Columns> = { [Name in keyof Columns]: Columns[Name] | ArrowColumn }

/** A {@link Batch} in which any column may be that of an Apache Arrow table. */
export type ArrowBatch<S extends Schema = {}> = OrArrow<Batch<S>>

interface ArrowType {
  typeId: number
  unit: number
  scale: number
}

/** What Arrow calls `Data`. The values of a slice begin at the slice. */
interface Chunk {
  length: number
  stride: number
  values: ArrayBufferView & ArrayLike<number | bigint>
  dictionary: Vector
  getValid(row: number): boolean
}

interface Vector extends ArrowColumn {
  type: ArrowType
  nullCount: number
  data: Chunk[]
  get(row: number): unknown
}

const [DICTIONARY, INT, FLOAT, DECIMAL, DATE, TIMESTAMP, FIXED_BYTES, DURATION] = [-1, 2, 3, 7, 8, 10, 15, 18]
/** Arrow's units in its own order, each a thousandth of the one before. */
const UNITS = ['s', 'ms', 'us', 'ns']

function isVector(column: unknown): column is Vector {
  const vector = column as Partial<Vector> | null | undefined
  return typeof vector?.type?.typeId === 'number' && Array.isArray(vector.data)
}

/** The integer in `row`, in two's complement of `words` 32-bit words. */
function integerAt({ values }: Chunk, row: number, words: number): bigint {
  const view = new DataView(values.buffer, values.byteOffset + 4 * words * row)
  let integer = BigInt(view.getInt32(4 * words - 4, true))
  for (let word = words - 2; word >= 0; word--) integer = (integer << 32n) | BigInt(view.getUint32(4 * word, true))
  return integer
}

/** The bytes in `row` in hexadecimal, as a Parquet file's are read. Sixteen are a UUID, and get its hyphens. */
function hexAt({ values, stride }: Chunk, row: number): string {
  const hex = Buffer.from(values.buffer, values.byteOffset + stride * row, stride).toString('hex')
  return stride === 16 ? hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : hex
}

/** `ticks` of Arrow's unit `from`, in the stream's, rounded as a date in a file is. */
function rescaled(ticks: bigint, from: number, unit: TimeUnit): number {
  const steps = UNITS.indexOf(unit) - from
  const factor = 1000n ** BigInt(Math.abs(steps))
  if (steps >= 0) return Number(ticks * factor)
  const rest = ((ticks % factor) + factor) % factor
  return Number((ticks - rest) / factor) + Number(rest) / Number(factor)
}

function mapRows({ data }: Vector, read: (chunk: Chunk, row: number) => unknown): unknown[] {
  return data.flatMap((chunk) =>
    Array.from({ length: chunk.length }, (_, row) => (chunk.getValid(row) ? read(chunk, row) : null)),
  )
}

/** A column of numbers with no nulls as one typed array, unless that would round an integer. */
function packed(vector: Vector): Float64Array | undefined {
  const numbers = new Float64Array(vector.length)
  let at = 0
  for (const { values, length } of vector.data) {
    // Arrow keeps half-precision floats as their bits.
    if (vector.type.typeId === FLOAT && values instanceof Uint16Array) return undefined
    for (let row = 0; row < length; row++) numbers[at++] = Number(values[row])
  }
  return vector.type.typeId === FLOAT || numbers.every(Number.isSafeInteger) ? numbers : undefined
}

/** Looks up a dictionary's entries. They are decoded once for all `rows`, unless they are more than those. */
function entriesOf(name: string, dictionary: Vector, rows: number, unit: TimeUnit): (index: number) => unknown {
  const needsConverting = [DECIMAL, DATE, TIMESTAMP, FIXED_BYTES, DURATION].includes(dictionary.type.typeId)
  if (dictionary.length > rows && !needsConverting) return (index) => dictionary.get(index)
  const entries = valuesOf(name, dictionary, unit)
  return (index) => entries[index]
}

function valuesOf(name: string, vector: Vector, unit: TimeUnit): ArrayLike<unknown> {
  const { typeId, scale, unit: from } = vector.type
  if (typeId === DICTIONARY) {
    const entries = new Map<Vector, (index: number) => unknown>()
    for (const { dictionary } of vector.data) {
      if (!entries.has(dictionary)) entries.set(dictionary, entriesOf(name, dictionary, vector.length, unit))
    }
    return mapRows(vector, (chunk, row) => entries.get(chunk.dictionary)?.(Number(chunk.values[row])))
  }
  if (typeId === DECIMAL) {
    const read = (integer: bigint): bigint | number => (scale === 0 ? integer : Number(`${integer}e${-scale}`))
    return mapRows(vector, (chunk, row) => read(integerAt(chunk, row, chunk.stride)))
  }
  if (typeId === DATE || typeId === TIMESTAMP || typeId === DURATION) {
    if (!(typeId === DURATION ? ['ttl'] : ['time', 'until']).includes(name)) {
      throw new EdgetideError('INVALID_INPUT', `addBatch: ${name} is an Arrow column of ${vector.type}; give another`)
    }
    const isDays = typeId === DATE && from === 0
    return mapRows(vector, (chunk, row) =>
      rescaled(isDays ? integerAt(chunk, row, 1) * 86_400n : integerAt(chunk, row, 2), from, unit),
    )
  }
  if (typeId === FIXED_BYTES) return mapRows(vector, hexAt)
  const isPlain = (typeId === INT || typeId === FLOAT) && vector.nullCount === 0
  return (isPlain && packed(vector)) || Array.from(vector)
}

function columnOf(name: string, vector: Vector, unit: TimeUnit): ArrayLike<unknown> {
  const values = valuesOf(name, vector, unit)
  if (!Array.isArray(values) || ['src', 'dst', 'op', 'key'].includes(name)) return values
  // A null time, lifetime or attribute is none; a null weight is not known, which only a delete may leave so.
  const missing = name === 'weight' ? null : undefined
  return values.map((value) => (typeof value === 'bigint' ? Number(value) : (value ?? missing)))
}

/** The batch with arrays for its Arrow columns, in which timestamps, dates and durations are numbers of `unit`. */
export function withoutArrow(batch: ArrowBatch, unit: TimeUnit): Batch {
  if (!Object.values(batch ?? {}).some(isVector)) return batch as Batch
  const vectors = Object.entries<unknown>(batch).filter((entry): entry is [string, Vector] => isVector(entry[1]))
  const columns = vectors.map(([name, vector]) => [name, columnOf(name, vector, unit)])
  return { ...batch, ...Object.fromEntries(columns) } as Batch
}
