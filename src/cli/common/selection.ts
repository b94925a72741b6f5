/** The attributes that a command reads of its input. The input itself may add to them. */

import { EVENT_KEYS } from '../../events/keys.js'
import type { SelectedPropertySpec, SelectionSpec } from '../../native/types.js'
import { usageError } from './failure.js'

const MOST_PROPERTIES = 32

export const NOTHING: SelectionSpec = { types: false, keys: false, labels: false, properties: [] }

/** `base` with the `needed` properties, whose columns have to be there unless `base` has them already. */
export function withProperties(base: SelectionSpec, needed: SelectedPropertySpec[] = []): SelectionSpec {
  const properties = new Map(base.properties.map((property) => [property.name, property]))
  for (const { name, kind } of needed) {
    const known = properties.get(name)
    if (EVENT_KEYS.includes(name)) {
      throw usageError(`${name} is a role, and so cannot be a property; give the column another name`)
    } else if (known && kind && known.kind !== kind) {
      throw usageError(`--properties has ${name} as ${kind}, and the checkpoint has it as ${known.kind}; leave it out`)
    } else if (!known) {
      properties.set(name, { name, kind, isNeeded: true })
    }
  }
  if (properties.size > MOST_PROPERTIES) {
    throw usageError(`there are ${properties.size} properties to read; give at most ${MOST_PROPERTIES}`)
  }
  return { ...base, properties: [...properties.values()], infers: true }
}
