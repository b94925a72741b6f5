/** An edge's type, key and properties, and a vertex's labels. Each is read from the shard when a callback asks for it. */

import { unknownName } from '../../base/typos.js'
import { binding } from '../../native/binding.js'
import { FIRST_PROPERTY, KEY_COLUMN, type SchemaSpec, TYPE_COLUMN } from '../../schema/schema.js'
import type { Property } from '../types.js'

interface Declared {
  /** The numbers that an edge's place takes in a row: 1 if edges have attributes, and else 0. */
  placeWidth: number
  properties: string[]
  labels: string[]
}

let known: Declared | undefined

/** The schema of this thread's graph. The shard tells it only during a call. */
export function declared(): Declared {
  if (known) return known
  const { types, keys, properties, labels } = JSON.parse(binding().readSchema()) as SchemaSpec
  return (known = {
    placeWidth: Number(types !== 'none' || keys || properties.length > 0),
    properties: properties.map(({ name }) => name),
    labels: labels.map(({ name }) => name),
  })
}

function indexOf(kind: string, name: string, names: string[]): number {
  const index = names.indexOf(name)
  if (index < 0) throw new Error(unknownName(kind, String(name), names))
  return index
}

function attributeAt<Value extends Property>(place: number, column: number): Value | undefined {
  if (declared().placeWidth === 0) return undefined
  return (binding().readAttribute(place, column) ?? undefined) as Value | undefined
}

export function typeAt(place: number): string | undefined {
  return attributeAt(place, TYPE_COLUMN)
}

export function keyAt(place: number): string | undefined {
  return attributeAt(place, KEY_COLUMN)
}

export function propertyAt<Value extends Property>(place: number, name: string): Value | undefined {
  return attributeAt(place, FIRST_PROPERTY + indexOf('property', name, declared().properties))
}

export function labelsAt(slot: number): string[] {
  const bits = binding().readLabels(slot)
  return declared().labels.filter((_, index) => (bits >>> index) & 1)
}

export function hasLabelAt(slot: number, name: string): boolean {
  return ((binding().readLabels(slot) >>> indexOf('label', name, declared().labels)) & 1) === 1
}
