/** Turns whatever ended a command into a message and an exit status. */

import { EdgetideError, messageOf } from '../../base/errors.js'
import { ReaderLeft, tell } from './terminal.js'

export const [FAILED, BAD_USAGE] = [1, 2]

/** The library's messages open with the name of an option, which a flag spells differently. */
const OPTION = /^(?:\w+: )?(threads|window|every|rate|maxMemory|damping|tolerance|source|sink|start) is /
/** The engine's messages name an option and then its flag. */
const BOTH_SPELLINGS = /\b(?:timeUnit|late|maxMemory) \((--[a-z-]+)\)/g

export function usageError(message: string): EdgetideError {
  return new EdgetideError('INVALID_OPTION', message)
}

function toFlag(option: string): string {
  return `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`
}

function reword({ code, message, events }: EdgetideError): string {
  if (events !== undefined) message = message.replace(/ \[[^[]*\]$/, '')
  if (code !== 'ALGORITHM_FAILED') message = message.replace(BOTH_SPELLINGS, '$1')
  return code === 'INVALID_OPTION' ? message.replace(OPTION, (_, option: string) => `${toFlag(option)} is `) : message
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
  const message = `edgetide: error: ${reword(error)}`
  tell(error.code === 'ALGORITHM_FAILED' ? [...message.split('\n'), ...authorsFrames(error.stack)] : [message])
  return error.code === 'INVALID_OPTION' ? BAD_USAGE : FAILED
}
