/** Checks the form of a caller's query, and makes the engine's of it. The engine checks its text. */

import { checkText } from '../base/checks.js'
import { PER_SECOND, type TimeUnit } from '../events/span.js'
import { type Params, toConstants } from '../views/params.js'
import { hasDuration } from '../views/view.js'

export interface ParsedQuery {
  /** The JSON of the engine's `Source`. */
  spec: string
  /** Whether it has a `duration()`, so that the stream's unit matters. */
  namesUnit: boolean
}

export function parseQuery(text: string, params: Params | undefined, unit: TimeUnit): ParsedQuery {
  const source = {
    text: checkText(['the query'], text),
    params: toConstants(params, unit),
    unitsPerSecond: PER_SECOND[unit],
  }
  return { spec: JSON.stringify(source), namesUnit: hasDuration(text) }
}
