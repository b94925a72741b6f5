/** What only some edges have, on its way from the native side: the end of a lifetime, a type, a key and properties. */

import { define } from '../base/define.js'
import type { EdgeDetailsPage } from '../native/types.js'
import { FIRST_PROPERTY, type SchemaSpec, attributeNames } from '../schema/schema.js'

/** What stands for a column where the value is the end of a lifetime. */
const UNTIL = -1

/** Gives their details to the edges from the index `first` on. */
export function addDetails(
  edges: object[],
  first: number,
  { values, texts }: EdgeDetailsPage,
  schema: SchemaSpec,
): void {
  const names = attributeNames(schema) as string[]
  const kinds = names.map((_, column) => schema.properties[column - FIRST_PROPERTY]?.kind ?? 'text')
  for (let at = 0; at < values.length; at += 3) {
    const edge = edges[first + values[at]] as Record<string, unknown>
    const column = values[at + 1]
    const item = values[at + 2]
    if (column === UNTIL) edge.until = item
    else
      define(
        edge,
        names[column],
        kinds[column] === 'text' ? texts[item] : kinds[column] === 'number' ? item : item === 1,
      )
  }
}
