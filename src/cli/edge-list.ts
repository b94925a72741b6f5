/** Where `generate` and `convert` send the edge list that the native side writes. */

import { messageOf } from '../base/errors.js'
import { replaceFile, requireWritable } from './common/files.js'
import { Interruption } from './common/signals.js'
import { ReaderLeft } from './common/terminal.js'

/** The file that `-o` names; `undefined` for standard output. */
export function outputPath(output: string | undefined): string | undefined {
  if (output === undefined || output === '-') return undefined
  // From before the first draft, which tries the path, a signal ends the process by way of `exit`. That removes drafts.
  void new Interruption()
  requireWritable('--output', output)
  return output
}

/** Node makes a pipe non-blocking, and a native write would then fail whenever the reader falls behind. */
function makeStdoutBlock(): void {
  const { _handle: handle } = process.stdout as { _handle?: { setBlocking?(blocks: boolean): void } }
  handle?.setBlocking?.(true)
}

/** Runs `write` on a file that appears only once it is whole, or with no path on standard output. */
export async function writeEdgeList(
  path: string | undefined,
  write: (path: string | undefined) => Promise<number>,
): Promise<number> {
  if (path !== undefined) return replaceFile(path, write)
  makeStdoutBlock()
  try {
    return await write(undefined)
  } catch (error) {
    const left = /cannot write.*(broken pipe|connection reset|pipe is being closed|pipe has been ended)/i
    throw left.test(messageOf(error)) ? new ReaderLeft() : error
  }
}
