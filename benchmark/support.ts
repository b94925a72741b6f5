/** What the benchmarks share: their streams, the yardstick, and statistics. All of it is kept in a temporary folder. */

import { execFileSync } from 'node:child_process'
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  readdirSync,
  renameSync,
  statSync,
  writeSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

import { seeded } from '../dist/testing/stream.js'

export const local = (path: string): string => fileURLToPath(new URL(path, import.meta.url))

export const CLI = local('../dist/cli/main.js')
export const EDGES = 10 << 20

const WORK = join(tmpdir(), 'edgetide-benchmarks')
mkdirSync(WORK, { recursive: true })

/** The path of a file that is made once. */
export function cached(name: string, make: (path: string) => void): string {
  const path = join(WORK, name)
  if (!existsSync(path)) {
    make(`${path}.part`)
    renameSync(`${path}.part`, path)
  }
  return path
}

/** A file of R-MAT edges. Vertex 1 is its largest hub. */
export function rmat(scale: number, events: number): string {
  return cached(`rmat-${scale}-${events}.txt`, (path) => {
    execFileSync(process.execPath, [CLI, 'generate', '--scale', `${scale}`, '--events', `${events}`, '-o', path])
  })
}

/** The main stream, or the file that `STREAM` names, and one a tenth of its size. */
export const large = (): string => process.env.STREAM ?? rmat(20, EDGES)
export const small = (): string => rmat(17, EDGES / 10)

export interface Columns {
  src: Uint32Array
  dst: Uint32Array
  weight: Float64Array
}

/** The edges of a file of `src dst weight time` lines. */
export function columnsOf(file: string): Columns {
  const bytes = readFileSync(file)
  const most = bytes.length >> 3
  const columns = [new Uint32Array(most), new Uint32Array(most), new Float64Array(most)] as const
  let rows = 0
  for (let at = 0; at < bytes.length; at = bytes.indexOf(10, at) + 1) {
    if (bytes[at] < 48 || bytes[at] > 57) continue
    for (const column of columns) {
      let value = 0
      while (bytes[at] >= 48) value = 10 * value + bytes[at++] - 48
      column[rows] = value
      at++
    }
    rows++
  }
  return { src: columns[0].slice(0, rows), dst: columns[1].slice(0, rows), weight: columns[2].slice(0, rows) }
}

function writeLines(path: string, count: number, line: (index: number) => string): void {
  const file = openSync(path, 'w')
  for (let first = 0; first < count; first += 65_536) {
    writeSync(file, Array.from({ length: Math.min(65_536, count - first) }, (_, at) => line(first + at)).join(''))
  }
  closeSync(file)
}

/** The main stream with `prefix` before each id. */
export function withTextIds(prefix: string): string {
  return cached(`${prefix}-${statSync(large()).size}.txt`, (path) => {
    const { src, dst, weight } = columnsOf(large())
    writeLines(path, src.length, (at) => `${prefix}${src[at]} ${prefix}${dst[at]} ${weight[at]} ${1e9 + at}\n`)
  })
}

/** A grid of a million vertices with two-way streets of random lengths. Vertex 1 is a corner. */
export function grid(): string {
  const [side, random] = [1000, seeded(1)]
  const street = (a: number, b: number, length = 1 + random(255)): string =>
    `${a} ${b} ${length} 0\n${b} ${a} ${length} 0\n`
  return cached('grid.txt', (path) =>
    writeLines(path, side * side, (at) => {
      const across = (at + 1) % side === 0 ? '' : street(at + 1, at + 2)
      return across + (at + side < side * side ? street(at + 1, at + 1 + side) : '')
    }),
  )
}

/** A program in Rust that needs no crate, built for this CPU. */
export function built(main: string, sources = [main]): string {
  const edited = Math.max(...sources.map((source) => statSync(source).mtimeMs))
  return cached(`program-${edited}`, (path) => {
    execFileSync('rustc', ['--edition=2024', '-O', '-Ctarget-cpu=native', main, '-o', path])
  })
}

export function yardstick(): string {
  const folder = local('native/src/bin/yardstick')
  return built(
    join(folder, 'main.rs'),
    readdirSync(folder).map((name) => join(folder, name)),
  )
}

export function quantile(numbers: number[], share: number): number {
  return numbers.toSorted((a, b) => a - b)[Math.floor(share * numbers.length)]
}

export const median = (numbers: number[]): number => quantile(numbers, 0.5)

/** Prints a ratio beside its target. */
export function report(name: string, ratio: number, bound: 'at most' | 'at least', target: number, more = ''): void {
  const holds = bound === 'at most' ? ratio <= target : ratio >= target
  const figure = Number(ratio.toPrecision(3))
  console.log(`${holds ? 'ok   ' : 'SHORT'} ${name}: ${figure} (${bound} ${target})${more && `; ${more}`}`)
}

/** Runs the parts whose names begin with one of the command's arguments, or all of them. */
export async function runParts(parts: Record<string, () => unknown>): Promise<void> {
  const words = process.argv.slice(2)
  const names = Object.keys(parts).filter((name) => words.length === 0 || words.some((word) => name.startsWith(word)))
  if (names.length === 0) throw new Error(`no such part; give any of ${Object.keys(parts).join(', ')}`)
  for (const name of names) await parts[name]()
}
