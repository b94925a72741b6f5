/** Keeps a module that graph threads import from opening a graph on each of them, without end. */

import { EdgetideError } from '../errors.js'

/** It is global because a module may be given its own copy of this package. */
const REPORT: unique symbol = Symbol.for('edgetide.graphThread')

const scope = globalThis as { [REPORT]?: (error: EdgetideError) => void }

/** Marks this thread as a graph thread. `report` hears of an attempt even if the module catches the error. */
export function markGraphThread(report: (error: EdgetideError) => void): void {
  scope[REPORT] = report
}

export function refuseOnGraphThread(): void {
  const report = scope[REPORT]
  if (!report) return
  const message =
    'it opens a graph when it is imported, and every graph thread imports it. ' +
    'Move the definition to a module of its own, and import that from the one that calls Graph.open'
  const error = new EdgetideError('ALGORITHM_FAILED', message)
  report(error)
  throw error
}
