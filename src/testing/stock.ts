/** What streams are made of. */

import type { Property } from '../authoring/types.js'
import { EdgetideError, badOption } from '../base/errors.js'
import { unknownName } from '../base/typos.js'
import { parseSchema } from '../schema/schema.js'
import type { Kind, Schema } from '../schema/types.js'

export interface Stock {
  ids: readonly string[]
  weights: readonly number[]
  types: readonly string[]
  keys: readonly string[]
  /** The values of each property. */
  properties: [name: string, values: readonly Property[]][]
  /** The labels that events give and take. */
  labels: readonly string[]
}

/** The options that say what streams are made of. */
interface Choices {
  ids?: readonly string[]
  weights?: readonly number[]
  schema?: Schema
  properties?: object
}

const DIGITS = [1, 2, 3, 4, 5, 6, 7, 8, 9]
const WORDS = ['x', 'y', 'z']

const VALUES: Record<Kind, { usual: Property[]; wanted: string; accepts: (value: unknown) => boolean }> = {
  number: { usual: DIGITS, wanted: 'finite numbers', accepts: Number.isFinite },
  text: { usual: WORDS, wanted: 'strings', accepts: (value) => typeof value === 'string' },
  boolean: { usual: [false, true], wanted: 'booleans', accepts: (value) => typeof value === 'boolean' },
}

export function checkList<T>(
  name: string,
  list: readonly T[],
  wanted: string,
  accepts: (item: T) => boolean,
): readonly T[] {
  if (Array.isArray(list) && list.length > 0 && list.every(accepts)) return list
  throw badOption(name, list, `an array of ${wanted}, with at least one`)
}

function checkValues<T>(name: string, list: readonly T[], kind: Kind): readonly T[] {
  return checkList(name, list, VALUES[kind].wanted, VALUES[kind].accepts)
}

function propertiesOf(declared: { name: string; kind: Kind }[], given: object): Stock['properties'] {
  if (typeof given !== 'object' || given === null) throw badOption('properties', given, 'an object of arrays')
  const [names, lists] = [declared.map(({ name }) => name), new Map(Object.entries(given))]
  for (const name of lists.keys()) {
    if (!names.includes(name)) throw new EdgetideError('INVALID_OPTION', unknownName('property', name, names))
  }
  return declared.map(({ name, kind }) => [
    name,
    checkValues<Property>(`properties.${name}`, lists.get(name) ?? VALUES[kind].usual, kind),
  ])
}

export function stockOf({ ids, weights = DIGITS, schema, properties = {} }: Choices): Stock {
  const { types, keys, properties: declared, labels } = parseSchema(schema)
  // Unless ids are given, some have each prefix.
  const prefixed = labels.flatMap(({ prefix }) => (prefix === null ? [] : [`${prefix}a`, `${prefix}b`]))
  const all = checkValues('ids', ids === undefined ? [...'abcdefghijkl', ...prefixed] : ids, 'text')
  return {
    ids: all,
    weights: checkValues('weights', weights, 'number'),
    types: typeof types === 'object' ? types.only : types === 'any' ? WORDS : [],
    keys: Array.from({ length: keys ? 3 * all.length : 0 }, (_, index) => `k${index}`),
    properties: propertiesOf(declared, properties),
    labels: labels.filter(({ prefix }) => prefix === null).map(({ name }) => name),
  }
}
