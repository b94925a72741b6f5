// @ts-check
// What the project's scripts share. They are plain JavaScript because they run before anything is installed.
import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('..', import.meta.url))

/**
 * Runs a command, and ends this process if it fails. Returns its output if that is piped.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {string}
 */
export function run(command, args, options = {}) {
  // On Windows npm is a batch file, which only a shell starts.
  const shell = process.platform === 'win32' && command === 'npm'
  const { status, error, stdout, stderr } = spawnSync(command, args, { cwd: ROOT, stdio: 'inherit', shell, ...options })
  if (status === 0) return String(stdout ?? '')
  console.error(
    `${stdout ?? ''}${stderr ?? ''}"${[command, ...args].join(' ')}" failed${error ? `: ${error.message}` : ''}`,
  )
  return process.exit(status ?? 1)
}
