/**
 * What a service pays for its reads, with PageRank open on the same graph. `npm run bench:service -- [reads|live|unasked|heavy]`.
 * `SCALE` (20) sets the size: the larger graph has 10 × 2^SCALE edges, and the smaller a tenth of that.
 */

import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'

import { Graph, components, pageRank, shortestPaths } from 'edgetide'

import { seeded } from '../dist/testing/stream.js'
import { heavy } from './heavy-work.js'
import { feed, shown, tails, timed } from './service-load.js'
import { columnsOf, median, report, rmat, runParts } from './support.js'

const SCALE = Number(process.env.SCALE ?? 20)
const smaller = (): string => rmat(SCALE - 3, 2 ** SCALE)
const larger = (): string => rmat(SCALE, 10 * 2 ** SCALE)
const COLUMNS = { columns: 'src,dst,weight' }
const SAMPLES = 1000
/** Cycles of five vertices, apart from all else. */
const RINGS = 200
const RATE = 50_000
const HUB = 1

const algorithms = { rank: pageRank(), group: components(), distance: shortestPaths({ source: HUB }) }
type Service = Graph<typeof algorithms>

const member = (ring: number, place: number): string => `ring${ring % RINGS}-${place % 5}`

async function sampled(count: number, call: (index: number) => unknown): Promise<number[]> {
  const micros: number[] = []
  for (let index = 0; index < count; index++) micros.push(await timed(() => call(index)))
  return micros
}

async function openService(file: string): Promise<Service> {
  const graph = await Graph.open({ algorithms })
  // The first such read makes the graph keep its in-edges whole.
  await graph.edgesOf(HUB)
  await graph.load(file, COLUMNS)
  for (let ring = 0; ring < RINGS; ring++) {
    for (let place = 0; place < 5; place++) graph.add(member(ring, place), member(ring, place + 1))
  }
  await graph.query()
  return graph
}

/** Each read checks its answer. */
function readsOf(graph: Service): Record<string, (index: number) => Promise<void>> {
  let leaves = 0
  const addLeaf = (): string => {
    graph.add(HUB, `leaf${++leaves}`, { weight: 1 })
    return `leaf${leaves}`
  }
  return {
    edgesOf: async (at) => assert.equal((await graph.edgesOf(member(at, 0))).length, 2),
    'edgesOf at a hub, limit 10': async () => assert.equal((await graph.edgesOf(HUB, { limit: 10 })).length, 10),
    neighborhood: async (at) => assert.equal((await graph.neighborhood(member(at, 0), { hops: 2 })).edges.length, 5),
    route: async (at) => assert.equal((await graph.route(member(at, 0), member(at, 3)))?.distance, 3),
    async 'add, query and size'() {
      const leaf = addLeaf()
      assert.ok((await graph.query({ only: ['group'] })).results.group.size(leaf) > leaves)
    },
    async 'add, query and path'() {
      const leaf = addLeaf()
      assert.deepEqual((await graph.query({ only: ['distance'] })).results.distance.path(leaf), [`${HUB}`, leaf])
    },
  }
}

/** The yardstick: an add and a query on a graph with one cheap algorithm. */
async function loneStep(file: string): Promise<number> {
  await using graph = await Graph.open({ algorithms: { group: components() } })
  await graph.load(file, COLUMNS)
  await graph.query()
  const step = (index: number): Promise<unknown> => {
    graph.add(HUB, `leaf${index}`)
    return graph.query()
  }
  return median(await sampled(SAMPLES, step))
}

/** The reads that are set beside a `columns()`. */
async function wholeReads(graph: Service, size: string): Promise<void> {
  const fresh = async (read: (group: Awaited<ReturnType<Service['query']>>['results']['group']) => void) => {
    const micros: number[] = []
    for (let index = 0; index < 7; index++) {
      graph.add(HUB, `fresh${index}`)
      using snapshot = await graph.query({ only: ['group'] })
      micros.push(await timed(() => read(snapshot.results.group)))
    }
    return median(micros)
  }
  const columns = await fresh((group) => group.columns())
  const rankFrom = async (ring: number): Promise<void> => {
    const seed = member(ring, 0)
    assert.equal((await graph.run(pageRank({ seeds: [seed] }))).top(3)[0][0], seed)
  }
  for (const [name, micros, target] of [
    ['members', await fresh((group) => assert.equal(group.members(member(7, 0)).length, 5)), 0.01],
    ['groups(10)', await fresh((group) => assert.equal(group.groups(10).length, 10)), 0.01],
    ['run(pageRank({ seeds })) and top', median(await sampled(100, rankFrom)), 0.02],
  ] as const) {
    report(
      `${size}, ${name}, to columns()`,
      micros / columns,
      'at most',
      target,
      `${shown(micros)} of ${shown(columns)}`,
    )
  }
}

async function reads(): Promise<void> {
  const before = new Map<string, number>()
  for (const [size, file] of Object.entries({ smaller: smaller(), larger: larger() })) {
    const lone = await loneStep(file)
    await using graph = await openService(file)
    for (const [name, read] of Object.entries(readsOf(graph))) {
      const micros = await sampled(SAMPLES, read)
      const [middle, tenth] = [median(micros), before.get(name)]
      report(`${size}, ${name}, to a lone step`, middle / lone, 'at most', 2, `${tails(micros)}; ${shown(lone)}`)
      if (tenth) report(`${size}, ${name}, to a tenth of the graph`, middle / tenth, 'at most', 2)
      before.set(name, middle)
    }
    await wholeReads(graph, size)
  }
}

async function live(): Promise<void> {
  for (const [size, file] of Object.entries({ smaller: smaller(), larger: larger() })) {
    await using graph = await openService(file)
    const [stop, sent] = [new AbortController(), [] as { events: number; at: number }[]]
    const feeding = feed(graph, file, RATE, stop.signal, sent)
    const tell = (name: string, micros: number[]): void =>
      console.log(`      ${size}, at ${RATE} events a second, ${name}: ${tails(micros)}`)
    for (const [name, read] of Object.entries(readsOf(graph))) {
      const micros: number[] = []
      for (let index = 0; index < SAMPLES / 2; index++, await sleep(2)) micros.push(await timed(() => read(index)))
      tell(name, micros)
    }
    for (const interval of [100, 0]) {
      const delays: number[] = []
      sent.length = 0
      for await (const { events } of graph.watch({ interval, only: ['group'], signal: AbortSignal.timeout(3000) })) {
        while (sent.length > 0 && sent[0].events <= events) delays.push(1000 * (performance.now() - sent.shift()!.at))
      }
      tell(`from an event to its snapshot in watch({ interval: ${interval} })`, delays)
    }
    stop.abort()
    await feeding
  }
}

/** After a burst and a pause, an algorithm that nobody asks for may be at work in the background. */
async function unasked(): Promise<void> {
  const [{ src, dst }, random] = [columnsOf(larger()), seeded(1)]
  const column = (ids: Uint32Array): Uint32Array => Uint32Array.from({ length: 20_000 }, () => ids[random(ids.length)])
  const firsts: number[] = []
  for (let round = 0; round < 3; round++) {
    // Only until a call leaves it out does an algorithm work unasked, so each round needs a new graph.
    await using graph = await Graph.open({ algorithms: { rank: pageRank() } })
    await graph.load(larger(), COLUMNS)
    await graph.query()
    await graph.addBatch({ src: column(src), dst: column(dst) })
    await sleep(40)
    firsts.push(await timed(() => graph.edgesOf(HUB, { direction: 'out', limit: 1 })))
  }
  report('a read that interrupts PageRank, in milliseconds', median(firsts) / 1000, 'at most', 1)

  await using graph = await Graph.open({ algorithms, window: `${2 ** SCALE / 8}events` })
  const memory: number[] = []
  for (let first = 0; first < src.length; first += 2 ** SCALE / 16) {
    const rows = [first, first + 2 ** SCALE / 16] as const
    await graph.addBatch({ src: src.subarray(...rows), dst: dst.subarray(...rows) })
    ;(await graph.query(first === 0 ? {} : { only: ['group'] }))[Symbol.dispose]()
    memory.push(graph.stats().memory)
  }
  const [early, late] = [memory.slice(0, memory.length / 2), memory.slice(memory.length / 2)]
  report('memory with two left out, second half to first', Math.max(...late) / Math.max(...early), 'at most', 1.1)
}

await runParts({ reads, live, unasked, heavy: () => heavy(larger()) })
