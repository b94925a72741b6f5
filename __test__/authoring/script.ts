/** Runs Node in a process of its own, at the root of the package, where `edgetide` resolves. */

import { run } from '../support.js'

/** Its stdout. It rejects, with the output in the message, unless the process exits by itself with status 0. */
async function runNode(...args: string[]): Promise<string> {
  const { status, stdout, stderr } = await run(process.execPath, args, { env: { ...process.env, FORCE_COLOR: '0' } })
  if (status !== 0) throw new Error(`node ended with status ${status}:\n${stderr}\n${stdout}`)
  return stdout
}

export function runScript(source: string): Promise<string> {
  return runNode('--import=tsx', '--input-type=module', '--eval', source)
}

/** Compiles files as an author with strict settings would, and gives the compiler's complaints. */
export function typeCheck(...files: string[]): Promise<string> {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target esnext --types node'
  return runNode('node_modules/typescript/bin/tsc', ...flags.split(' '), ...files)
}
