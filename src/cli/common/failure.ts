/** Turns whatever ended a command into a message and an exit status. */

import { EdgetideError, messageOf, partsOf } from '../../base/errors.js'
import { withFlags } from './spelling.js'
import { ReaderLeft, tell } from './terminal.js'

export const [FAILED, BAD_USAGE] = [1, 2]

export function usageError(message: string): EdgetideError {
  return new EdgetideError('INVALID_OPTION', message)
}

/** The frames of a stack that lie in an author's own files. */
function authorsFrames(stack = ''): string[] {
  const here = new URL('../..', import.meta.url).href
  const isForeign = (frame: string): boolean =>
    frame.includes(here) || /[( ]node:|node_modules[\\/]esbuild[\\/]/.test(frame)
  return stack.split('\n').filter((line) => /^\s+at .*:\d+/.test(line) && !isForeign(line))
}

/** Says what went wrong, and returns the exit status. */
export function explain(error: unknown): number {
  if (error instanceof ReaderLeft) return 0
  if (!(error instanceof EdgetideError)) {
    tell([`edgetide: error: ${messageOf(error)}`])
    return FAILED
  }
  const message = `edgetide: error: ${withFlags(partsOf(error))}`
  if (error.code === 'INVALID_QUERY') {
    // Its last lines point at the place in the text.
    tell(message.split('\n'))
    return BAD_USAGE
  }
  tell(error.code === 'ALGORITHM_FAILED' ? [...message.split('\n'), ...authorsFrames(error.stack)] : [message])
  return error.code === 'INVALID_OPTION' ? BAD_USAGE : FAILED
}
