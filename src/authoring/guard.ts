/** Catches what a module must not do while a graph thread imports it. */

import { KEEP_MODULE_OUT } from '../base/bundle.js'
import { EdgetideError } from '../base/errors.js'

/** One import on a graph thread. */
interface Import {
  url: string
  definitions: number
  /** The first error thrown at the module. It is kept here because the module may catch it, or not await it. */
  misstep?: EdgetideError
}

/** The import in progress is kept on `globalThis`, because a module may be given its own copy of this package. */
const IMPORT: unique symbol = Symbol.for('edgetide.graphThread')

const scope = globalThis as { [IMPORT]?: Import }

/** Marks this thread as a graph thread that is about to import `url`. */
export function watchImport(url: string): Import {
  return (scope[IMPORT] = { url, definitions: 0 })
}

function refuse(current: Import, message: string): never {
  throw (current.misstep ??= new EdgetideError('ALGORITHM_FAILED', message))
}

/**
 * Refuses a second definition in one module. A graph thread takes the default export, which would stand in silently for
 * any other definition beside it.
 */
export function noteDefinition(url: string): void {
  const current = scope[IMPORT]
  if (current?.url !== url || ++current.definitions === 1) return
  refuse(current, 'it defines more than one algorithm. Make each the default export of a module of its own')
}

/** Keeps a module from opening a graph on each graph thread, without end. */
export function refuseOnGraphThread(): void {
  const current = scope[IMPORT]
  if (!current) return
  const message =
    'it opens a graph when it is imported, and every graph thread imports it. ' +
    `Move the definition to a module of its own, and import that from the one that calls Graph.open. ${KEEP_MODULE_OUT}`
  refuse(current, message)
}
