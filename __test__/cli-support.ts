/** Runs the built command line as a user would, on files in a directory that goes when the tests end. */

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const ROOT = fileURLToPath(new URL('..', import.meta.url))

export const MAIN = join(ROOT, 'dist', 'cli', 'main.js')
export const IS_WINDOWS = process.platform === 'win32'

/** One line of `--format jsonl`. */
export interface Line {
  events: number
  time: number | null
  vertices: number
  edges: number
  missed: number
  results: Record<string, { summary: Record<string, number>; values: [string, number | string][] }>
}

export interface Outcome {
  status: number | null
  stdout: string
  stderr: string
}

/** A command's words. Text is split at spaces. */
type Words = string | string[]

const scratch = mkdtempSync(join(tmpdir(), 'edgetide-cli-'))
const running = new Set<ChildProcessWithoutNullStreams>()

// Modules written here import the package by its name, as an author's would.
mkdirSync(join(scratch, 'node_modules'))
symlinkSync(ROOT, join(scratch, 'node_modules', 'edgetide'), 'junction')
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL')
  rmSync(scratch, { recursive: true, force: true })
})

export function parseLines(text: string): Line[] {
  // What follows the last line end is not a line yet.
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line) as Line)
}

/** The first of these programs that is on the `PATH`. */
export function findProgram(...names: string[]): string | undefined {
  const directories = process.env.PATH?.split(delimiter) ?? []
  return names.flatMap((name) => directories.map((directory) => join(directory, name))).find((path) => existsSync(path))
}

/** `count` rows, each made from its index. */
export function rows(count: number, row: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => `${row(index)}\n`).join('')
}

/** A process that is running, and what it has written so far. */
export class Running {
  readonly child: ChildProcessWithoutNullStreams
  readonly done: Promise<Outcome>
  stdout = ''
  stderr = ''

  constructor(program: string, args: string[], cwd: string) {
    const child = (this.child = spawn(program, args, { cwd, env: { ...process.env, TERM: 'xterm' } }))
    running.add(child)
    child.stdout.setEncoding('utf8').on('data', (text: string) => (this.stdout += text))
    child.stderr.setEncoding('utf8').on('data', (text: string) => (this.stderr += text))
    // A command may end before it has read its input.
    child.stdin.on('error', () => {})
    this.done = new Promise((resolve, reject) => {
      child.on('error', reject).on('close', (status) => {
        running.delete(child)
        resolve({ status, stdout: this.stdout, stderr: this.stderr })
      })
    })
  }

  /** Waits until `holds`, and fails if the process ends first. */
  async until(holds: () => boolean): Promise<void> {
    while (!holds()) {
      if (!running.has(this.child)) throw new Error(`the command ended too soon: ${this.stderr}`)
      await new Promise((resolve) => setTimeout(resolve, 10))
    }
  }

  untilLines(count: number): Promise<void> {
    return this.until(() => this.stdout.split('\n').length > count)
  }
}

/** A working directory for one test. */
export class Desk {
  readonly directory = mkdtempSync(join(scratch, 'desk-'))

  constructor(files: Record<string, string | Uint8Array> = {}) {
    for (const [name, content] of Object.entries(files)) writeFileSync(this.path(name), content)
  }

  path(name: string): string {
    return join(this.directory, name)
  }

  /** Starts `edgetide` with its standard input open. */
  start(words: Words): Running {
    const args = typeof words === 'string' ? words.split(' ').filter(Boolean) : words
    return new Running(process.execPath, [MAIN, ...args], this.directory)
  }

  call(words: Words, stdin: string | Uint8Array = ''): Promise<Outcome> {
    const { child, done } = this.start(words)
    child.stdin.end(stdin)
    return done
  }

  /** The snapshots of `edgetide run`, which must succeed. */
  async snapshots(words: string, stdin?: string | Uint8Array): Promise<Line[]> {
    const { status, stdout, stderr } = await this.call(`run ${words} --format jsonl`, stdin)
    if (status !== 0) throw new Error(`exit status ${status}: ${stderr}`)
    return parseLines(stdout)
  }
}

/** Runs algorithms on a file with this content. */
export function runOn(content: string | Uint8Array, algorithms: string, flags = ''): Promise<Outcome> {
  return new Desk({ input: content }).call(`run ${algorithms} input ${flags}`)
}

export function snapshotsOf(content: string | Uint8Array, algorithms: string, flags = ''): Promise<Line[]> {
  return new Desk({ input: content }).snapshots(`${algorithms} input ${flags}`)
}

/** The last snapshot, with all values. */
export async function lastOf(content: string | Uint8Array, algorithms: string, flags = ''): Promise<Line> {
  return (await snapshotsOf(content, algorithms, `--all ${flags}`)).at(-1) as Line
}

export function valuesOf(line: Line, algorithm: string): Record<string, number | string> {
  return Object.fromEntries(line.results[algorithm].values)
}
