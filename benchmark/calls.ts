/** The cost of the API's calls on a large graph. `npm run bench:calls -- [ingest|edges|latency|idle]`. */

import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'

import { type Algorithm, Graph, components, shortestPaths } from 'edgetide'

import { seeded } from '../dist/testing/stream.js'
import { columnsOf, large, median, quantile, report, runParts, small, yardstick } from './support.js'

const COLUMNS = { columns: 'src,dst,weight' }
const SAMPLES = 2000

async function ingest(): Promise<void> {
  const { src, dst, weight } = columnsOf(large())
  const ways: Record<string, (graph: Graph) => Promise<unknown>> = {
    load: (graph) => graph.load(large(), COLUMNS),
    async addBatch(graph) {
      for (let first = 0; first < src.length; first += 65_536) {
        const rows = [first, first + 65_536] as const
        await graph.addBatch({
          src: src.subarray(...rows),
          dst: dst.subarray(...rows),
          weight: weight.subarray(...rows),
        })
      }
    },
    async add(graph) {
      for (let at = 0; at < src.length; at++)
        if (!graph.add(src[at], dst[at], { weight: weight[at] })) await graph.drain()
    },
  }
  const [rates, sizes] = [new Map(Object.keys(ways).map((name) => [name, [] as number[]])), new Set<string>()]
  for (let round = 0; round < 3; round++) {
    for (const [name, feed] of Object.entries(ways)) {
      const graph = await Graph.open()
      const start = performance.now()
      await feed(graph)
      const { vertices, edges } = await graph.query()
      rates.get(name)?.push(edges / (performance.now() - start) / 1000)
      sizes.add(`${vertices} ${edges}`)
      await graph.close()
    }
  }
  assert.equal(sizes.size, 1)
  const [load, addBatch, add] = [...rates.values()].map(median)
  const told = (rate: number): string => `${rate.toFixed(1)} beside ${load.toFixed(1)} million events a second`
  report('addBatch, rate to load', addBatch / load, 'at least', 1, told(addBatch))
  report('add, rate to load', add / load, 'at least', 0.25, told(add))
}

async function edges(): Promise<void> {
  const [loads, waits, reads]: number[][] = [[], [], []]
  for (let round = 0; round < 3; round++) {
    const [file, graph] = [large(), await Graph.open()]
    const start = performance.now()
    await graph.load(file, COLUMNS)
    let left = (await graph.query()).edges
    const loaded = performance.now()
    for await (const _ of graph.edges()) {
      if (waits.length === round) waits.push(performance.now() - loaded)
      left--
    }
    loads.push(loaded - start)
    reads.push(performance.now() - loaded)
    assert.equal(left, 0)
    await graph.close()
  }
  const [load, wait, read] = [loads, waits, reads].map(median)
  const told = `${read.toFixed(0)} ms beside ${load.toFixed(0)} ms, of which ${wait.toFixed(0)} ms to the first edge`
  report('edges(), time to load', read / load, 'at most', 3, told)
}

/** The microseconds of each delete of a random edge with its query, and of each add that puts the edge back. */
async function latencies(file: string, algorithm: Algorithm): Promise<Record<'add' | 'delete', number[]>> {
  const [{ src, dst, weight }, random] = [columnsOf(file), seeded(1)]
  const graph = await Graph.open({ algorithms: { algorithm } })
  await graph.load(file, COLUMNS)
  await graph.query()
  const times = { add: [] as number[], delete: [] as number[] }
  const time = async (call: keyof typeof times, at: number): Promise<void> => {
    const start = performance.now()
    if (call === 'add') graph.add(src[at], dst[at], { weight: weight[at] })
    else graph.delete(src[at], dst[at])
    await graph.query()
    times[call].push(1000 * (performance.now() - start))
  }
  const rows = Array.from({ length: SAMPLES }, () => random(src.length))
  for (const call of ['delete', 'add'] as const) for (const at of rows) await time(call, at)

  const fresh = await Graph.open({ algorithms: { algorithm } })
  const live = { src: [] as string[], dst: [] as string[], weight: [] as number[] }
  for await (const edge of graph.edges()) {
    for (const key of ['src', 'dst', 'weight'] as const) live[key].push(edge[key] as never)
    if (live.src.length === 65_536) {
      await fresh.addBatch(live)
      live.src.length = live.dst.length = live.weight.length = 0
    }
  }
  await fresh.addBatch(live)
  const [kept, solved] = [(await graph.query()).results.algorithm, (await fresh.query()).results.algorithm]
  assert.deepEqual(kept.summary, solved.summary)
  for (const [id, value] of solved) if (typeof value === 'number') assert.equal(kept.get(id), value)
  await Promise.all([graph.close(), fresh.close()])
  return times
}

async function latency(): Promise<void> {
  const solve = (): number =>
    JSON.parse(execFileSync(yardstick(), [large(), 'sssp'], { encoding: 'utf8' })).solveSeconds
  const dijkstra = 1e6 * median([solve(), solve(), solve()])
  for (const [name, algorithm] of Object.entries({ sssp: shortestPaths({ source: 1 }), components: components() })) {
    const [full, tenth] = [await latencies(large(), algorithm), await latencies(small(), algorithm)]
    for (const call of ['add', 'delete'] as const) {
      const [middle, tail, lesser] = [median(full[call]), quantile(full[call], 0.99), median(tenth[call])]
      const told = `median ${middle.toFixed(0)} µs, p99 ${tail.toFixed(0)} µs, Dijkstra ${dijkstra.toFixed(0)} µs`
      report(`${name}, ${call} and query, to Dijkstra`, middle / dijkstra, 'at most', 0.001, told)
      report(`${name}, ${call} and query, to a tenth`, middle / lesser, 'at most', 2, `${lesser.toFixed(0)} µs there`)
    }
  }
}

async function idle(): Promise<void> {
  const graph = await Graph.open({ algorithms: { group: components() } })
  await graph.load(small(), COLUMNS)
  await graph.query()
  await sleep(1000)
  const [before, milliseconds] = [process.cpuUsage(), 5000]
  await sleep(milliseconds)
  const { user, system } = process.cpuUsage(before)
  report('an idle graph, percent of a core', (user + system) / milliseconds / 10, 'at most', 1)
  await graph.close()
}

await runParts({ idle, ingest, edges, latency })
