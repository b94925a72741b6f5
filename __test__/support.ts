// What the tests of the API share.
import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

import { Graph } from 'edgetide'

export { seeded as random } from '../dist/testing/stream.js'

export const ROOT = fileURLToPath(new URL('..', import.meta.url))

/** A graph that is closed when the test ends. */
export async function open(t, options = {}) {
  const graph = await Graph.open(options)
  t.teardown(() => graph.close())
  return graph
}

/** A path in a folder of the test's own, holding `content` if there is any. */
export function scratch(t, name, content?) {
  const folder = mkdtempSync(join(tmpdir(), 'edgetide-test-'))
  t.teardown(() => rmSync(folder, { recursive: true, force: true }))
  if (content !== undefined) writeFileSync(join(folder, name), content)
  return join(folder, name)
}

export async function collect(iterable) {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

/** Runs a command from the project's root. One that hangs is killed, and has no status. */
export function run(command, args, options = {}): Promise<{ status: number | null; stdout: string; stderr: string }> {
  const child = spawn(command, args, { cwd: ROOT, timeout: 200_000, killSignal: 'SIGKILL', ...options })
  const output = { stdout: '', stderr: '' }
  child.stdout.on('data', (chunk) => (output.stdout += chunk))
  child.stderr.on('data', (chunk) => (output.stderr += chunk))
  return new Promise((resolve) => child.on('close', (status) => resolve({ status, ...output })))
}

/** Runs a module in a process of its own, with the package's exports as `edgetide`. */
export function script(source) {
  return run(process.execPath, [
    '--expose-gc',
    '--input-type=module',
    '-e',
    `import * as edgetide from 'edgetide'\n${source}`,
  ])
}
