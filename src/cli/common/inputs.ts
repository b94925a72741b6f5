/** The input that a command's arguments name. */

import type { Files } from '../../input/files.js'
import { usageError } from './failure.js'

/** Standard input for a lone `-`, or else the files and folders. */
export function sourceOf(files: string[]): Files | NodeJS.ReadStream {
  if (!files.includes('-')) return { files }
  if (files.length === 1) return process.stdin
  throw usageError('standard input (-) cannot be one of several files; join them with cat, or save it first')
}
