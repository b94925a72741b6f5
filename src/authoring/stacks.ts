/** An author's error, told in terms of the author's own files. */

import { findSourceMap } from 'node:module'
import { fileURLToPath } from 'node:url'

import { STACK_MARK, messageOf } from '../base/errors.js'

/**
 * Maps a frame of a compiled module back to the author's file. Node applies no source map to a module with a data URL,
 * though it keeps the map under the module's `sourceURL`, which is `name`.
 */
function toSource(frame: string, name: string, line: string, column: string): string {
  const place = findSourceMap(name)?.findEntry(Number(line) - 1, Number(column) - 1)
  if (!place || !('originalSource' in place)) return frame
  return `${fileURLToPath(place.originalSource)}:${place.originalLine + 1}:${place.originalColumn + 1}`
}

/** The error as one text, for `withAuthorsStack`. */
export function tellAuthorsError(context: string, thrown: unknown): string {
  return `${context}: ${messageOf(thrown)}${thrown instanceof Error ? STACK_MARK + thrown.stack : ''}`
    .replace(/(file:\S+\?compiled):(\d+):(\d+)/g, toSource)
    .replace(/data:text\/javascript;base64,[\w+/=]*/g, 'the compiled module')
}
