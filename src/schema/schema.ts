/** Checks a caller's schema, and makes the engine's of it. The engine checks its limits, and that no names clash. */

import { checkFlag, checkKeys, checkText, isRecord } from '../base/checks.js'
import { EdgetideError, type ErrorCode, badOption, show } from '../base/errors.js'
import { unknownName } from '../base/typos.js'
import type { Kind, Schema } from './types.js'

/** The `Schema` of `crates/event`, as serde reads and writes it. */
export interface SchemaSpec {
  types: 'none' | 'any' | { only: string[] }
  keys: boolean
  properties: { name: string; kind: Kind }[]
  labels: { name: string; prefix: string | null }[]
}

/** The numbers of the attributes' columns in `crates/event`. The other properties follow the first. */
export const [TYPE_COLUMN, KEY_COLUMN, LABEL_COLUMN, FIRST_PROPERTY] = [0, 1, 2, 3] as const

export const KINDS: readonly Kind[] = ['number', 'text', 'boolean']

function entriesOf<Value>(name: string, record: Record<string, Value> = {}, example: string): [string, Value][] {
  if (!isRecord(record)) {
    throw badOption(name, record, `an object that names each one, as in ${example}`)
  }
  return Object.entries(record).map(([key, value]) => [checkText([`a name in ${name}`], key), value])
}

function parseTypes(types: Schema['types'] = false): SchemaSpec['types'] {
  if (typeof types === 'boolean') return types ? 'any' : 'none'
  if (!Array.isArray(types)) throw badOption('schema.types', types, 'an array of names, or true for any')
  return { only: Array.from(types, (type) => checkText(['one of schema.types'], type)) }
}

export function parseSchema(schema: Schema = {}): SchemaSpec {
  checkKeys('schema', schema, ['types', 'keys', 'properties', 'labels'])
  const properties = entriesOf('schema.properties', schema.properties, "{ amount: 'number' }").map(([name, kind]) => {
    if (KINDS.includes(kind)) return { name, kind }
    throw badOption(`schema.properties.${name}`, kind, "'number', 'text' or 'boolean'")
  })
  const labels = entriesOf('schema.labels', schema.labels, '{ Bad: {} }').map(([name, label]) => {
    checkKeys(`schema.labels.${name}`, label, ['prefix'])
    return { name, prefix: label.prefix === undefined ? null : checkText(`schema.labels.${name}.prefix`, label.prefix) }
  })
  return { types: parseTypes(schema.types), keys: checkFlag('schema.keys', schema.keys) ?? false, properties, labels }
}

/** By column, the name that an attribute has in events and edges, if the schema declares it. */
export function attributeNames({ types, keys, labels, properties }: SchemaSpec): (string | undefined)[] {
  const own = [types !== 'none' && 'type', keys && 'key', labels.length > 0 && 'label']
  return [...own.map((name) => name || undefined), ...properties.map(({ name }) => name)]
}

/** A label's place in the schema. `code` is that of the error for one that is not there. */
export function indexOfLabel({ labels }: SchemaSpec, label: unknown, code: ErrorCode): number {
  const index = labels.findIndex(({ name }) => name === label)
  if (index >= 0) return index
  if (typeof label !== 'string') throw new EdgetideError(code, `label is ${show(label)}; give the name of a label`)
  const names = labels.map(({ name }) => name)
  throw new EdgetideError(code, unknownName('label', label, names))
}

export function lacksKeys(call: string, code: ErrorCode): EdgetideError {
  return new EdgetideError(code, `${call}: this graph's edges have no keys; open it with schema: { keys: true }`)
}
