/** Standard output and standard error: results, notices, and a status line that gives way to both. */

import { EdgetideError } from '../../base/errors.js'
import type { Message } from '../../base/message.js'
import { printable } from '../../display/text.js'
import { withFlags } from './spelling.js'

/** The reader of standard output has left, as `head` does. That ends a run, and is no failure. */
export class ReaderLeft extends Error {}

/** A command that was told to end gave up on a reader who takes nothing. */
export class ReaderStalled extends Error {}

/** How a notice starts if it is a warning. */
export const WARNING = 'warning: '

/** How long a command that was told to end waits for one write. */
const PATIENCE_MS = 2000
const CHUNK_LENGTH = 1 << 16
const ERASE_LINE = '\r\x1b[K'

let showsStatus = false
let isPrinting = false
let isHurried = false
/** Starts the clock on the write in progress. */
let timeWrite: (() => void) | undefined
let kept: string[] | undefined

// A failed write of results is reported to its callback, and one of a notice has nowhere to be reported.
process.stdout.on('error', () => {})
process.stderr.on('error', () => {})

/** Whether standard error is a terminal that can erase a line. */
export function canShowStatus(): boolean {
  return process.stderr.isTTY && process.env.TERM !== 'dumb'
}

export function clearStatus(): void {
  if (showsStatus) process.stderr.write(ERASE_LINE)
  showsStatus = false
}

/** Shows a line on a terminal until the next output of any kind. */
export function showStatus(line: string): void {
  if (isPrinting) return
  process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1))
  showsStatus = true
}

/** Writes lines to standard error as they are, but for control characters. */
export function tell(lines: string[]): void {
  clearStatus()
  process.stderr.write(`${lines.map(printable).join('\n')}\n`)
}

/** A list that gains every notice and warning from now on. */
export function keepNotices(): string[] {
  return (kept = [])
}

export function notice(message: Message): void {
  const text = withFlags(message)
  kept?.push(text)
  tell([`edgetide: ${text}`])
}

export function warn(message: Message): void {
  notice(WARNING + withFlags(message))
}

/** From now on, a reader who stalls makes {@link print} throw {@link ReaderStalled}, and does not hold up the exit. */
export function hurry(): void {
  isHurried = true
  timeWrite?.()
}

function write(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined
    timeWrite = (): void => void (timer = setTimeout(() => reject(new ReaderStalled()), PATIENCE_MS))
    if (isHurried) timeWrite()
    process.stdout.write(text, (error?: NodeJS.ErrnoException | null) => {
      timeWrite = undefined
      clearTimeout(timer)
      if (!error) resolve()
      else if (error.code === 'EPIPE' || error.code === 'ECONNRESET') reject(new ReaderLeft())
      else reject(new EdgetideError('IO', `cannot write to standard output: ${error.message}`))
    })
  })
}

/** Resolves once the system has taken all of the text. Only one chunk of it is held at a time. */
export async function print(pieces: Iterable<string>): Promise<void> {
  // Results that go to a pipe may still end up on the terminal.
  clearStatus()
  isPrinting = true
  try {
    let chunk = ''
    for (const piece of pieces) {
      chunk += piece
      if (chunk.length < CHUNK_LENGTH) continue
      await write(chunk)
      chunk = ''
    }
    if (chunk) await write(chunk)
  } finally {
    isPrinting = false
  }
}

/** Ends the process once its notices are out, without waiting for a graph to be taken apart. */
export async function exit(status: number): Promise<never> {
  clearStatus()
  if (isHurried) setTimeout(() => process.exit(status), PATIENCE_MS)
  if (process.stderr.writableLength > 0) await new Promise((resolve) => process.stderr.write('', resolve))
  process.exit(status)
}
