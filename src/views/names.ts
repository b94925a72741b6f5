/** What the `where` of a view reads. */

import { binding } from '../native/binding.js'
import { attempt } from '../native/port.js'

/** Its names, each once, in order: `weight`, `time`, `type`, `key` and those of properties. */
export function namesIn(where: string | undefined): string[] {
  return where === undefined ? [] : attempt(() => binding().namesInCondition(where))
}
