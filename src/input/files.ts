/** The files and folders that a source names. */

import { existsSync } from 'node:fs'

import { checkKeys, toPath } from '../base/checks.js'
import { EdgetideError, badOption, show } from '../base/errors.js'

/** Files and folders that are read as one input, in this order. */
export interface Files {
  /** Their paths. A folder stands for its files by name, less those that start with `_` or `.`. */
  files: readonly (string | URL)[]
}

/**
 * Whether an array was meant as paths. An array of strings is read as pieces of text, but no item of this one has a
 * line end, and the first names a file.
 */
function isListOfPaths(source: unknown[]): boolean {
  const isPath = (item: unknown): boolean => item instanceof URL || (typeof item === 'string' && !/[\r\n]/.test(item))
  return source.length > 0 && source.every(isPath) && (source[0] instanceof URL || existsSync(source[0] as string))
}

/** The paths that `source` gives; `undefined` if it is a stream or the like. */
export function pathsOf(source: unknown): string[] | undefined {
  if (typeof source === 'string' || source instanceof URL) return [toPath(['the input'], source)]
  if (Array.isArray(source) && isListOfPaths(source)) {
    const problem = `the input is an array that starts with the path ${show(String(source[0]))}`
    throw new EdgetideError('INVALID_INPUT', `${problem}; to read files, give { files: [...] }`)
  }
  if (typeof source !== 'object' || source === null || !('files' in source)) return undefined
  if (Symbol.asyncIterator in source || Symbol.iterator in source) return undefined
  checkKeys('the input', source, ['files'])
  const { files } = source
  if (!Array.isArray(files) || files.length === 0) throw badOption(['files'], files, 'an array of one path or more')
  return Array.from(files, (file, index) => toPath([`files[${index}]`], file))
}

/** What messages call these paths together. */
export function nameOf(paths: string[]): string {
  return paths.length === 1 ? paths[0] : `${paths[0]} and ${paths.length - 1} more`
}
