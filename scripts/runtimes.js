// @ts-check
// The other runtimes that the package must work on. They come from npm, and are kept in target/.
import { existsSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'

import { ROOT, run } from './tools.js'

/** Each one's npm package, its command, and the arguments that go before a script. */
export const RUNTIMES = [
  { from: 'node@22', command: 'node', args: [] },
  { from: 'node@24', command: 'node', args: [] },
  { from: 'bun@1', command: 'bun', args: [] },
  { from: 'deno@2', command: 'deno', args: ['run', '--allow-all'] },
]

/**
 * Installs the npm package `from` unless it is there, and returns the path of `file` in its node_modules.
 * @param {string} from
 * @param {string} file
 * @param {string[]} [flags]
 */
export function installed(from, file, flags = []) {
  const home = join(ROOT, 'target', 'runtimes', from)
  const path = join(home, 'node_modules', file)
  if (existsSync(path)) return path
  mkdirSync(home, { recursive: true })
  run('npm', ['install', '--prefix', home, '--no-audit', '--no-fund', ...flags, from], { cwd: home, stdio: 'pipe' })
  return path
}
