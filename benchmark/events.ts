/**
 * The cost of lifetimes, sets and vertex deletes. `npm run bench:events -- [unused|lifetimes|renewals|set|vertices]`.
 *
 * `SHARE=0.1` runs on that share of each size. `RELEASE` is the folder of a built release, for `unused` to compare with.
 */

import assert from 'node:assert/strict'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

import * as edgetide from 'edgetide'

import { seeded } from '../dist/testing/stream.js'
import { type Columns, EDGES, columnsOf, median, report, rmat, runParts } from './support.js'

type Graph = edgetide.Graph<{ group: edgetide.Algorithm }>

const SHARE = Number(process.env.SHARE ?? 1)
const sized = (size: number): number => Math.ceil(size * SHARE)
const count = (length: number, first = 0): Uint32Array => Uint32Array.from({ length }, (_, at) => first + at)

let columns: Columns | undefined
const stream = (): Columns =>
  (columns ??= columnsOf(process.env.STREAM ?? rmat(Math.round(20 + Math.log2(SHARE)), sized(EDGES))))

/** One case: its graph, what is given to it before the timing starts, and what is timed. */
interface Case {
  options?: edgetide.GraphOptions<{}>
  before?(graph: Graph): Promise<void>
  run(graph: Graph): Promise<void>
}

interface Cost {
  seconds: number
  /** What the shards hold at the end, in MB. */
  memory: number
  edges: number
}

async function measure({ options, before, run }: Case, library = edgetide): Promise<Cost> {
  await using graph = await library.Graph.open({ ...options, algorithms: { group: library.components() } })
  await before?.(graph)
  await graph.query()
  const start = performance.now()
  await run(graph)
  const { edges } = await graph.query()
  return { seconds: (performance.now() - start) / 1000, memory: graph.stats().memory / 1e6, edges }
}

/** Measures some things in turns, and gives the median cost of each. */
async function inTurns(...things: (Case | (() => Promise<Cost>))[]): Promise<Cost[]> {
  const costs: Cost[][] = things.map(() => [])
  for (let round = 0; round < 3; round++) {
    for (const [at, thing] of things.entries()) costs[at].push(await ('run' in thing ? measure(thing) : thing()))
  }
  const middle = (list: Cost[], key: keyof Cost): number => median(list.map((cost) => cost[key]))
  return costs.map((list) => ({ ...list[0], seconds: middle(list, 'seconds'), memory: middle(list, 'memory') }))
}

function compare(name: string, key: 'seconds' | 'memory', [one, other]: Cost[], most: number): void {
  const told = `${one[key].toPrecision(3)} beside ${other[key].toPrecision(3)} ${key === 'seconds' ? 's' : 'MB'}`
  report(name, one[key] / other[key], 'at most', most, told)
}

/** Gives the first `length` rows of some columns in batches. With `op`, each is that event. */
async function give(graph: Graph, columns: object, length = Infinity, op?: string): Promise<void> {
  const entries = Object.entries(columns) as [string, Float64Array][]
  const rows = Math.min(length, entries[0][1].length)
  for (let first = 0; first < rows; first += 65_536) {
    const end = Math.min(rows, first + 65_536)
    const batch = Object.fromEntries(entries.map(([name, column]) => [name, column.subarray(first, end)]))
    await graph.addBatch({ ...batch, op: op && Array<string>(end - first).fill(op) } as unknown as edgetide.Batch)
  }
}

async function unused(): Promise<void> {
  if (!process.env.RELEASE) return console.log('skip  a graph that uses none of this: set RELEASE to compare')
  const release = await import(pathToFileURL(join(process.env.RELEASE, 'dist/index.js')).href)
  const edges = { ...stream(), time: count(stream().src.length) }
  for (const window of [undefined, Math.ceil(edges.time.length / 10)]) {
    const plain: Case = { options: { window }, run: (graph) => give(graph, edges) }
    const costs = await inTurns(plain, () => measure(plain, release))
    assert.equal(costs[0].edges, costs[1].edges)
    for (const key of ['seconds', 'memory'] as const) {
      compare(`none of this, ${window ? 'under a window' : 'growing'}, ${key} to the release's`, key, costs, 1.05)
    }
  }
}

async function lifetimes(): Promise<void> {
  const [{ length }, random] = [stream().src, seeded(1)]
  const [edges, window] = [{ ...stream(), time: count(length) }, Math.ceil(length / 10)]
  const ttl = Float64Array.from({ length }, () => random(2 * window))
  const until = (end: number): Case => ({ run: (graph) => give(graph, { ...edges, ttl }, end) })
  const [own, windowed, half] = await inTurns(
    until(length),
    { options: { window }, run: (graph) => give(graph, edges) },
    until(length >> 1),
  )
  assert.ok(Math.abs(own.edges / windowed.edges - 1) < 0.05)
  compare('random lifetimes, time to a window that keeps as many edges', 'seconds', [own, windowed], 2)
  compare('random lifetimes, memory after the stream to after half of it', 'memory', [own, half], 1.2)
}

async function renewals(): Promise<void> {
  const beats = (length: number): Case => ({
    async run(graph) {
      for (let time = 0; time < length; time++) {
        if (!graph.set(time % 1000, 1000 + (time % 1000), { time, ttl: 1e9 })) await graph.drain()
      }
    },
  })
  const costs = await inTurns(beats(sized(1e6)), beats(sized(1e5)))
  assert.equal(costs[0].edges, 1000)
  compare('sets on a thousand pairs, memory after a million to after a tenth', 'memory', costs, 1.2)
}

async function set(): Promise<void> {
  const [size, random] = [sized(1e6), seeded(1)]
  const graphs = { 'on the main stream': stream(), 'at a hub': { src: new Uint32Array(size), dst: count(size, 1) } }
  for (const [where, { src, dst }] of Object.entries(graphs)) {
    const rows = Array.from({ length: size }, () => random(src.length))
    const replacing = (replace: (graph: Graph, src: number, dst: number) => boolean): Case => ({
      before: (graph) => give(graph, { src, dst }),
      async run(graph) {
        for (const row of rows) if (!replace(graph, src[row], dst[row])) await graph.drain()
      },
    })
    const costs = await inTurns(
      replacing((graph, from, to) => graph.set(from, to)),
      replacing((graph, from, to) => (graph.delete(from, to), graph.add(from, to))),
    )
    compare(`set ${where}, time to a delete and an add`, 'seconds', costs, 1)
  }
}

async function vertices(): Promise<void> {
  const [{ src, dst }, random] = [stream(), seeded(1)]
  const [known, doomed] = [[...new Set(src)], new Set<number>()]
  while (doomed.size < Math.min(sized(100_000), known.length >> 1)) doomed.add(known[random(known.length)])
  const isDoomed = (_: number, row: number): boolean => doomed.has(src[row]) || doomed.has(dst[row])
  const [ids, theirs] = [Uint32Array.from(doomed), { src: src.filter(isDoomed), dst: dst.filter(isDoomed) }]
  const before = (graph: Graph): Promise<void> => give(graph, { src, dst })
  const costs = await inTurns(
    { before, run: (graph) => give(graph, { src: ids, dst: ids }, Infinity, 'delete-vertex') },
    { before, run: (graph) => give(graph, theirs, Infinity, 'delete') },
  )
  assert.equal(costs[0].edges, costs[1].edges)
  compare(`deleting ${ids.length} vertices, time to deleting their edges`, 'seconds', costs, 3)

  // Linear time gives about 10, and more once the graph outgrows the cache. Quadratic time gives 100.
  const hub = (size: number): Case => ({
    before: (graph) => give(graph, { src: new Uint32Array(size), dst: count(size, 1) }),
    run: async (graph) => void graph.deleteVertex(0),
  })
  const hubs = await inTurns(hub(sized(1e6)), hub(sized(1e5)))
  assert.equal(hubs[0].edges, 0)
  compare('deleting a hub, a million edges to a tenth', 'seconds', hubs, 25)
}

await runParts({ unused, lifetimes, renewals, set, vertices })
