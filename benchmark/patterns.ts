/**
 * The cost of pattern queries. `npm run bench:patterns -- [join|order|standing|anchored|untaken|flat]`.
 *
 * `join` needs DuckDB: `npm install --prefix scripts/peers`. `ROUNDS` is how often each side runs, 3 by default.
 */

import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'

import { Graph } from 'edgetide'

import { seeded } from '../dist/testing/stream.js'
import { built, cached, columnsOf, local, median, report, rmat, runParts } from './support.js'

const ROUNDS = Number(process.env.ROUNDS ?? 3)

async function seconds(work: () => unknown): Promise<number> {
  const start = performance.now()
  await work()
  return (performance.now() - start) / 1000
}

/** Runs each side in turns, and gives the median of each one's figures. */
async function inTurns(sides: (() => Promise<number> | number)[], rounds = ROUNDS): Promise<number[]> {
  const figures = sides.map((): number[] => [])
  for (let round = 0; round < rounds; round++) for (const [at, side] of sides.entries()) figures[at].push(await side())
  return figures.map(median)
}

const shown = (figure: number): number => Number(figure.toPrecision(3))

/** Gives a graph columns in batches, and waits until its shards and its subscriptions have had them. */
async function give(
  graph: Graph,
  columns: Record<'src' | 'dst', Uint32Array> & Record<string, Uint32Array | Float64Array>,
): Promise<void> {
  for (let first = 0; first < columns.src.length; first += 1 << 16) {
    const slices = Object.entries(columns).map(([name, column]) => [name, column.subarray(first, first + (1 << 16))])
    await graph.addBatch(Object.fromEntries(slices))
  }
  await Promise.all([graph.drain(), graph.query()])
}

/** Half a million messages among some 25,000 vertices, one every 400 seconds. */
function messages(): Record<'src' | 'dst' | 'time', Uint32Array> {
  const { src, dst } = columnsOf(rmat(15, 500_000))
  return { src, dst, time: src.map((_, at) => 400 * at) }
}

async function join(): Promise<void> {
  const { DuckDBInstance } = createRequire(local('../scripts/peers/package.json'))('@duckdb/node-api')
  const [columns, duck] = [messages(), await (await DuckDBInstance.create()).connect()]
  const lines = Array.from(columns.time, (time, at) => `${columns.src[at]},${columns.dst[at]},${time}\n`)
  const file = cached('messages.csv', (path) => writeFileSync(path, `src,dst,time\n${lines.join('')}`))
  await duck.run(`CREATE TABLE edges AS FROM read_csv($1)`, [file])
  await using graph = await Graph.open()
  await give(graph, columns)
  for (const days of [30, 365]) {
    const counts = new Set<number>()
    const sql = `SELECT count(*) FROM edges x JOIN edges y ON x.dst = y.src JOIN edges z ON y.dst = z.src AND z.dst = x.src
      WHERE x.time < y.time AND y.time < z.time AND z.time - x.time < ${days * 86_400} AND y.time - x.time < ${days * 86_400}`
    const query = `MATCH p = (a)-[*3..3]->(a) WHERE inOrder(p) AND span(p) < duration('${days}d') RETURN count(*) AS n`
    const [theirs, ours] = await inTurns([
      () => seconds(async () => counts.add(Number((await duck.runAndReadAll(sql)).getRows()[0][0]))),
      () => seconds(async () => counts.add((await graph.match(query))[0].n)),
    ])
    assert.equal(counts.size, 1)
    report(
      `triangles in time order within ${days} days, times as fast as DuckDB`,
      theirs / ours,
      'at least',
      3,
      `${shown(ours)} s`,
    )
  }
}

async function order(): Promise<void> {
  const parts = ['(a)-->(b)', '(b)-->(c)', '(c)-->(a)', '(c)-[e]->(d)']
  await using graph = await Graph.open()
  await give(graph, { ...columnsOf(rmat(17, 500_000)) })
  const counts = new Set<number>()
  const side = (first: number) => (): Promise<number> => {
    const query = `MATCH ${[...parts.slice(first), ...parts.slice(0, first)].join(', ')} WHERE e.weight = 1 RETURN count(*) AS n`
    return seconds(async () => counts.add((await graph.match(query))[0].n))
  }
  const times = await inTurns(parts.map((_, first) => side(first)))
  assert.equal(counts.size, 1)
  report(
    'four spellings of one pattern, slowest to fastest',
    Math.max(...times) / Math.min(...times),
    'at most',
    1.5,
    `${times.map(shown).join(', ')} s`,
  )
}

/** Every vertex has one of four labels at random, which is the leading digit of its id. */
async function standing(): Promise<void> {
  const random = seeded(1)
  const labeled = Uint32Array.from({ length: (1 << 18) + 1 }, (_, id) => (1 + random(4)) * 10_000_000 + id)
  const labels = Object.fromEntries([1, 2, 3, 4].map((digit) => [`L${digit}`, { prefix: `${digit}` }]))
  const [plainly, all] = [built(local('native/src/bin/delta_join.rs')), columnsOf(rmat(18, 4_000_000))]
  for (const [length, events, window] of [
    [3, 4_000_000, 1_000_000],
    [4, 1_000_000, 250_000],
  ]) {
    const [src, dst] = [all.src, all.dst].map((ids) => ids.slice(0, events).map((id) => labeled[id]))
    const pairs = Uint32Array.from({ length: 2 * events }, (_, at) => (at % 2 ? dst : src)[at >> 1])
    const file = cached(`labeled-${events}.bin`, (path) => writeFileSync(path, pairs))
    const cycle = Array.from({ length }, (_, at) => `(v${at}:L${at + 1})-->`).join('')
    let [changes, count] = [0, 0]
    const byHand = (): number => {
      const [time, ...answer] = JSON.parse(`${execFileSync(plainly, [file, `${length}`, `${window}`])}`)
      ;[changes, count] = answer
      return time
    }
    const subscribed = async (): Promise<number> => {
      await using graph = await Graph.open({ window: `${window}events`, schema: { labels } })
      return await seconds(async () => {
        const items = graph.subscribe(`MATCH ${cycle}(v0) RETURN count(*) AS n`)
        const given = give(graph as Graph, { src, dst })
        let left = changes
        for await (const { added } of items) if (left-- === 0) return (assert.equal(added[0].n, count), given)
      })
    }
    const [plain, ours] = await inTurns([byHand, subscribed])
    const rate = `${shown((2 * events - window) / ours / 1e6)} million updates a second, ${changes} items`
    report(
      `a standing count of labeled cycles of ${length}, time to a plain delta join`,
      ours / plain,
      'at most',
      1,
      rate,
    )
  }
}

async function anchored(): Promise<void> {
  const queries = [
    'MATCH ({id: $who})-[e]->(b) RETURN b, e.weight',
    'MATCH p = ({id: $who})-[*1..3]-(b) RETURN b, length(p)',
  ]
  for (const [scale, events] of [
    [14, 100_000],
    [19, 4_000_000],
  ]) {
    await using graph = await Graph.open()
    await give(graph, { ...columnsOf(rmat(scale, events)) })
    for (let at = 0; at < 5000; at++) graph.add(`ring${at}`, `ring${at - (at % 5) + ((at + 1) % 5)}`)
    let next = 0
    const who = (): string => `ring${next++ % 5000}`
    const calls = [
      () => graph.edgesOf(who()),
      ...queries.map((query) => () => graph.match(query, { params: { who: who() } })),
    ]
    const [read, ...matches] = await inTurns(
      calls.map((call) => () => seconds(async () => assert.ok((await call()).length > 0))),
      5000,
    )
    for (const [at, time] of matches.entries()) {
      report(
        `a match of ${1 + 2 * at} hops from an id among ${events} edges, in lone reads`,
        time / read,
        'at most',
        3,
        `${shown(time * 1e6)} µs`,
      )
    }
  }
}

async function untaken(): Promise<void> {
  const columns = columnsOf(rmat(18, 4_000_000))
  const queries = [
    (at: number) => `MATCH (a)-[x]->(b)-[y]->(c) WHERE x.weight > ${1000 + at} AND y.weight > ${2000 + at} RETURN a, c`,
    (at: number) => `MATCH ({id: 'watched${at}'})-[e]-(b) RETURN b`,
    (at: number) => `MATCH (a)-[:type${at}]->(b)-[:type${at}]->(a) RETURN a, b`,
  ]
  const side = (count: number) => async (): Promise<number> => {
    await using graph = await Graph.open({ window: '1000000events', schema: { types: true } })
    const open = Array.from({ length: count }, (_, at) => graph.subscribe(queries[at % 3](at)))
    await Promise.all(open.map((items) => items.next()))
    return await seconds(() => give(graph as Graph, { ...columns }))
  }
  const [none, hundred] = await inTurns([side(0), side(100)], 2 * ROUNDS + 1)
  const cost = `${shown(((hundred - none) / columns.src.length) * 1e9)} ns more for each`
  report('events that none of 100 subscriptions takes, time to no subscription', hundred / none, 'at most', 1.5, cost)
}

async function flat(): Promise<void> {
  const figures: number[][] = []
  for (const events of [500_000, 5_000_000]) {
    // Ids drift, so that ever new ones come.
    const random = seeded(1)
    const [src, dst] = [0, 1].map(() => Uint32Array.from({ length: events }, (_, at) => (at >> 2) + random(300)))
    const time = src.map((_, at) => at)
    let most = 0
    const run = async (): Promise<number> => {
      await using graph = await Graph.open({ window: 20_000 })
      const items = graph.subscribe('MATCH p = SIMPLE (a)-[*2..3]->(a) WHERE inOrder(p) RETURN nodes(p)')
      void (async () => {
        let count = 0
        for await (const _ of items) if (++count % 1000 === 0) most = Math.max(most, graph.stats().memory)
      })()
      return await seconds(() => give(graph, { src, dst, time }))
    }
    figures.push([...(await inTurns([run])), most])
  }
  const [[short, little], [long, much]] = figures
  report('ten times the stream, time', long / short, 'at most', 12, `${shown(5 / long)} million events a second`)
  report('ten times the stream, memory', much / little, 'at most', 1.3, `${shown(much / 1e6)} MB`)
}

await runParts({ join, order, standing, anchored, untaken, flat })
