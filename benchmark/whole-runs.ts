/**
 * Whole processes of the command line, timed in turns beside the yardstick or each other.
 * `npm run bench:runs -- [PART...]`. It needs GNU time and taskset. `ROUNDS` (3) and `STREAM` may be set.
 */

import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'

import { CLI, EDGES, grid, large, local, median, report, runParts, small, withTextIds, yardstick } from './support.js'

interface Line {
  /** The yardstick's. */
  answer: number
  vertices: number
  edges: number
  results: Record<string, { summary?: Record<string, number>; values: [string, number][] }>
}

interface Run {
  seconds: number
  bytes: number
  last: Line
}

const JOBS = {
  sssp: '--columns src,dst,weight --source 1',
  components: '--columns src,dst',
  pagerank: '--columns src,dst --tolerance 0.001',
}
type Job = keyof typeof JOBS

const EVERY = '--every 100000events'
const WINDOW = `--window 1000000events ${EVERY}`

function timed(command: string[]): Run {
  const start = performance.now()
  const { error, status, stdout, stderr } = spawnSync('time', ['-f', '%M', ...command], { encoding: 'utf8' })
  const seconds = (performance.now() - start) / 1000
  if (error || status !== 0) throw new Error(`${command.join(' ')}: ${error?.message ?? stderr}`)
  const [kibibytes, last] = [stderr, stdout].map((text) => text.trim().split('\n').at(-1) ?? '')
  return { seconds, bytes: 1024 * Number(kibibytes), last: JSON.parse(last) }
}

function cli(algorithm: string, file: string, flags: string): string[] {
  return [process.execPath, CLI, 'run', algorithm, file, '--format', 'jsonl', ...flags.trim().split(/ +/)]
}

const ours = (job: Job, flags = '', file = large()): string[] => cli(job, file, `${JOBS[job]} ${flags}`)
const resultOf = (line: Line): Line['results'][string] => Object.values(line.results)[0]

/** What the yardstick prints: the vertices reached, the components, or the vertices ranked. */
function answerOf(line: Line): number {
  const { summary } = resultOf(line)
  return summary?.reached ?? summary?.count ?? line.vertices
}

/** The medians of `a` over `b`. `agree` throws if their last lines do not fit together. */
function compare(a: string[], b: string[], agree: (a: Line, b: Line) => void): [number, string, number] {
  const rounds = Array.from({ length: Number(process.env.ROUNDS ?? 3) }, () => [timed(a), timed(b)])
  for (const [first, second] of rounds) agree(first.last, second.last)
  const over = (figure: (a: Run, b: Run) => number): number => median(rounds.map(([x, y]) => figure(x, y)))
  const side = (run: (a: Run, b: Run) => Run): string =>
    `${over((x, y) => run(x, y).seconds).toFixed(2)} s, ${(over((x, y) => run(x, y).bytes) / 1e6).toFixed(0)} MB`
  const sides = `${side((x) => x)} beside ${side((_, y) => y)}`
  return [over((x, y) => x.seconds / y.seconds), sides, over((x, y) => x.bytes / y.bytes)]
}

function atMost(name: string, target: number, [ratio, sides]: ReturnType<typeof compare>): void {
  report(name, ratio, 'at most', target, sides)
}

const sameAnswer = (a: Line, b: Line): void => assert.deepEqual([answerOf(a), a.edges], [answerOf(b), b.edges])
const asYardstick = (a: Line, b: Line): void => assert.equal(answerOf(a), b.answer)

/** The same values for the leading vertices, whichever of those that tie come first. */
function sameLeaders(tolerance: number): (a: Line, b: Line) => void {
  return (a, b) => {
    const [got, expected] = [resultOf(a).values, resultOf(b).values]
    assert.equal(got.length, expected.length)
    got.forEach(([, value], at) => assert.ok(Math.abs(value - expected[at][1]) <= tolerance, `value ${at} differs`))
  }
}

function besideYardstick(job: Job, name: string, flags: string, target: number): void {
  const theirs = [yardstick(), large(), job, ...(flags === WINDOW ? ['1000000', '100000'] : [])]
  atMost(`${job} ${name}, to the yardstick`, target, compare(ours(job, flags), theirs, asYardstick))
}

const eachJob = (measure: (job: Job) => void) => (): void => (Object.keys(JOBS) as Job[]).forEach(measure)

await runParts({
  once: eachJob((job) => besideYardstick(job, 'once', '', { sssp: 0.75, components: 0.9, pagerank: 0.45 }[job])),
  queries: eachJob((job) => besideYardstick(job, 'queries', EVERY, job === 'pagerank' ? 2.5 : 1.2)),
  window(): void {
    besideYardstick('sssp', 'window', WINDOW, 0.85)
    besideYardstick('components', 'window', WINDOW, 1.15)
  },
  threads: eachJob((job) => {
    const one = ['taskset', '-c', '0', ...ours(job, '--threads 1')]
    const [ratio, sides] = compare(one, ours(job, '--threads 2'), sameAnswer)
    report(`${job}, one core to two`, ratio, 'at least', 1.5, sides)
  }),
  undirected: eachJob((job) => {
    const sameSize = (a: Line, b: Line): void => assert.deepEqual([a.vertices, a.edges], [b.vertices, b.edges])
    atMost(`${job}, undirected to directed`, 1.5, compare(ours(job, '--undirected'), ours(job), sameSize))
  }),
  text: eachJob((job) => {
    for (const prefix of ['v', 'account_']) {
      const text = ours(job, job === 'sssp' ? `--source ${prefix}1` : '', withTextIds(prefix))
      atMost(`${job}, ids like ${prefix}123456 to integers`, 1.5, compare(text, ours(job), sameAnswer))
    }
  }),
  scale: eachJob((job) => {
    const tenfold = (a: Line, b: Line): void => assert.deepEqual([a.edges, b.edges], [EDGES, EDGES / 10])
    const [time, sides, memory] = compare(ours(job), ours(job, '', small()), tenfold)
    report(`${job}, time for ten times the edges`, time, 'at most', 13, sides)
    report(`${job}, memory for ten times the edges`, memory, 'at most', 11)
  }),
  grid(): void {
    const both = compare(ours('sssp', '', grid()), [yardstick(), grid(), 'sssp'], asYardstick)
    atMost('sssp on a grid, to the yardstick', 2, both)
  },
  typescript(): void {
    const paths = cli(local('shortest-paths.ts'), large(), JOBS.sssp)
    atMost('sssp, TypeScript to built-in', 2, compare(paths, ours('sssp'), sameLeaders(0)))
    const ranks = cli(local('../examples/pagerank.ts'), large(), '--columns src,dst --param tolerance=0.001')
    atMost('pagerank, TypeScript to built-in', 2, compare(ranks, ours('pagerank'), sameLeaders(1e-4)))
  },
})
