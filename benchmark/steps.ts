/**
 * The time of one step of a sliding window, at each step size, and how long a large batch holds the event loop.
 * `npm run bench:steps -- [sssp|components|batch|path]`. The baseline is the yardstick, which solves anew.
 */

import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'

import { type Algorithm, type Batch, Graph, components, shortestPaths } from 'edgetide'

import { type Columns, columnsOf, large, median, report, runParts, yardstick } from './support.js'

/** Each size, with how many steps are timed, and how many times as fast as one solve a step should be. */
const STEPS = [
  { size: 1, count: 5000, faster: 10_000 },
  { size: 100, count: 1000, faster: 1000 },
  { size: 10_000, count: 30, faster: 25 },
  { size: 100_000, count: 6, faster: 5 },
]

function slice({ src, dst, weight }: Columns, from: number, to: number): Batch {
  return { src: src.subarray(from, to), dst: dst.subarray(from, to), weight: weight.subarray(from, to) }
}

async function slide(name: string, job: Algorithm): Promise<void> {
  const solve = 1e6 * JSON.parse(execFileSync(yardstick(), [large(), name], { encoding: 'utf8' })).solveSeconds
  const columns = columnsOf(large())
  const window = Math.floor(0.9 * columns.src.length)
  const graph = await Graph.open({ algorithms: { job }, window: `${window}events` })
  await graph.addBatch(slice(columns, 0, window))
  await graph.query()
  let next = window
  for (const { size, count, faster } of STEPS) {
    const start = performance.now()
    for (let step = 0; step < count; step++, next += size) {
      if (size === 1) graph.add(columns.src[next], columns.dst[next], { weight: columns.weight[next] })
      else await graph.addBatch(slice(columns, next, next + size))
      const snapshot = await graph.query()
      snapshot[Symbol.dispose]()
    }
    const micros = (1000 * (performance.now() - start)) / count
    report(
      `${name}, step of ${size}, times as fast as a solve`,
      solve / micros,
      'at least',
      faster,
      `${micros.toFixed(0)} µs`,
    )
  }
  const fresh = await Graph.open({ algorithms: { job } })
  await fresh.addBatch(slice(columns, next - window, next))
  assert.deepEqual((await graph.query()).results.job.summary, (await fresh.query()).results.job.summary)
  await Promise.all([graph.close(), fresh.close()])
}

async function batch(): Promise<void> {
  const [events, held] = [slice(columnsOf(large()), 0, 3e6), [] as number[]]
  for (let round = 0; round < 5; round++) {
    const graph = await Graph.open()
    const start = performance.now()
    const taken = graph.addBatch(events)
    held.push(performance.now() - start)
    await taken
    assert.equal((await graph.query()).edges, 3e6)
    await graph.close()
  }
  report('addBatch of 3 million events, ms that it holds the event loop', median(held), 'at most', 30)
}

/** The seconds that `components` takes on a path. */
async function solvePath(vertices: number, threads: number): Promise<number> {
  const graph = await Graph.open({ algorithms: { job: components() }, threads })
  const ids = Uint32Array.from({ length: vertices }, (_, index) => index)
  const start = performance.now()
  await graph.addBatch({ src: ids.subarray(0, -1), dst: ids.subarray(1) })
  const { summary } = (await graph.query()).results.job
  const seconds = (performance.now() - start) / 1000
  assert.deepEqual(summary, { count: 1, largest: vertices })
  await graph.close()
  return seconds
}

async function path(): Promise<void> {
  const [one, two] = [await solvePath(3e6, 1), await solvePath(3e6, 2)]
  report(
    'a path of 3 million, two threads to one',
    two / one,
    'at most',
    1.2,
    `${two.toFixed(2)} s, ${one.toFixed(2)} s`,
  )
  report('a path of 100,000 on 16 threads, seconds', await solvePath(1e5, 16), 'at most', 1)
}

await runParts({
  sssp: () => slide('sssp', shortestPaths({ source: 1 })),
  components: () => slide('components', components()),
  batch,
  path,
})
