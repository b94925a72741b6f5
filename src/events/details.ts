/** Checks that the last argument of a call that gives an event is an object of details. */

import { EdgetideError, show } from '../base/errors.js'
import { nearest } from '../base/typos.js'
import { type SchemaSpec, attributeNames } from '../schema/schema.js'

const PLACES: Record<string, string> = { deleteVertex: 'second', deleteEdge: 'second' }

/** Catches `add(a, b, 2.5)` and `add(a, b, { wieght: 2.5 })`, which would otherwise lose their weights in silence. */
export function checkDetails(call: string, details: object, declared: readonly string[]): void {
  // The rare cases are in a function of their own, so that this one is small enough to be inlined.
  if (typeof details !== 'object' || details === null || !('weight' in details || 'time' in details)) {
    checkRareDetails(call, details, declared)
  }
}

function checkRareDetails(call: string, details: object, declared: readonly string[]): void {
  const isObject = typeof details === 'object' && details !== null && !(details instanceof Date)
  if (isObject) {
    for (const name of declared) if (Object.hasOwn(details, name) || (name in details && !(name in {}))) return
    if ('ttl' in details || 'until' in details || 'src' in details || Object.keys(details).length === 0) return
  }
  const keys = keysOf(call, declared)
  const meant = isObject && Object.keys(details).flatMap((key) => nearest(key, declared) ?? [])[0]
  const mend = meant ? `did you mean "${meant}"?` : `give { ${keys.join(', ')} }`
  throw new EdgetideError(
    'INVALID_INPUT',
    `${call}: the ${PLACES[call] ?? 'third'} argument is ${show(details)}; ${mend}`,
  )
}

function keysOf(call: string, declared: readonly string[]): string[] {
  if (call === 'add' || call === 'set') return ['weight', 'time', 'ttl', 'until', ...declared]
  if (call !== 'delete' && call !== 'update') return ['time']
  return ['weight', 'time', ...declared.filter((name) => name === 'type' || name === 'key')]
}

/** The keys that a schema adds to the details of an edge. */
export function declaredDetails(schema: SchemaSpec): string[] {
  return attributeNames(schema).filter((name): name is string => name !== undefined && name !== 'label')
}
