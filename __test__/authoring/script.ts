/** Runs Node in a process of its own, at the root of the package, where `edgetide` resolves. */

import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

export const ROOT = fileURLToPath(new URL('../../', import.meta.url))

/** Its stdout. It rejects, with the output in the message, unless the process exits by itself with status 0. */
export async function runNode(...args: string[]): Promise<string> {
  try {
    return (
      await promisify(execFile)(process.execPath, args, {
        cwd: ROOT,
        env: { ...process.env, FORCE_COLOR: '0' },
        timeout: 240_000,
      })
    ).stdout
  } catch (cause) {
    const { message, stdout } = cause as Error & { stdout: string }
    throw new Error(`${message}\n${stdout}`, { cause })
  }
}

export function runScript(source: string): Promise<string> {
  return runNode('--import=tsx', '--input-type=module', '--eval', source)
}

/** Compiles files as an author with strict settings would, and gives the compiler's complaints. */
export function typeCheck(...files: string[]): Promise<string> {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target esnext --types node'
  return runNode('node_modules/typescript/bin/tsc', ...flags.split(' '), ...files)
}
