import { createRequire } from 'node:module'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'

import test from 'ava'
import {
  Graph,
  coloring,
  components,
  earliestArrival,
  hops,
  maxFlow,
  pageRank,
  shortestPaths,
  triangles,
} from 'edgetide'

import { collect, open, random } from './support.js'

const sizes = ({ events, vertices, edges, missed }) => ({ events, vertices, edges, missed })
const pairs = async (graph) => (await collect(graph.edges())).map(({ src, dst }) => src + dst)

test('all algorithms answer on one graph', async (t) => {
  const source = 's'
  const algorithms = {
    rank: pageRank(),
    group: components(),
    far: shortestPaths({ source }),
    hops: hops({ source }),
    when: earliestArrival({ source }),
    three: triangles(),
    color: coloring(),
    flow: maxFlow({ source, sink: 'b' }),
  }
  const graph = await open(t, { algorithms })
  graph.add('a', 'b', { weight: 0.1, time: 1 })
  graph.add('s', 'a', { weight: 0.2, time: 2 })
  graph.add('s', 'b', { weight: 4, time: 3 })
  graph.add('x', 'y')
  const { results, time } = await graph.query()
  t.is(time, 3)
  t.is(results.rank.top(1)[0][0], 'b')
  t.true(Math.abs(results.rank.columns().values.reduce((a, b) => a + b) - 1) < 1e-9)
  t.deepEqual(results.group.summary, { count: 2, largest: 3 })
  t.deepEqual(results.group.groups(), [
    ['a', 3],
    ['x', 2],
  ])
  t.deepEqual(results.group.columns(), { ids: ['a', 'b', 's', 'x', 'y'], values: ['a', 'a', 'a', 'x', 'x'] })
  t.deepEqual(results.far.top(), [
    ['s', 0],
    ['a', 0.2],
    ['b', 0.2 + 0.1],
  ])
  t.deepEqual(
    [...results.hops],
    [
      ['a', 1],
      ['b', 1],
      ['s', 0],
    ],
  )
  t.deepEqual([results.when.get('s'), results.when.get('b'), results.when.get('x')], [1, 3, undefined])
  t.deepEqual([results.three.summary, results.color.summary], [{ total: 1 }, { colors: 3 }])
  t.true(Math.abs(results.flow.summary.flow - 4.1) < 1e-9)
})

test('it loads with require too', (t) => {
  t.is(typeof createRequire(import.meta.url)('edgetide').Graph.open, 'function')
})

test('ids are text', async (t) => {
  const graph = await open(t, { algorithms: { group: components() } })
  const ids = [
    7,
    7n,
    '7',
    '007',
    '1e5',
    '100000',
    -3,
    '-3',
    4294967297,
    9007199254740992n,
    '9007199254740993',
    '',
    'é😀',
    -0,
  ]
  for (const id of ids) graph.add(0, id)
  t.deepEqual((await graph.query()).results.group.columns().ids, [...new Set(['0', ...ids.map(String)])])
  for (const id of [1.5, 2 ** 53, NaN, null, undefined, {}, '\ud800']) {
    t.throws(() => graph.add('a long new name', id), { code: 'INVALID_INPUT', message: /^add: dst is / })
  }
  t.throws(() => graph.add('é'.repeat(40_000), 1), { code: 'LIMIT' })
  graph.add('x'.repeat(65_535), 'after')
  const { results, events } = await graph.query()
  t.deepEqual([events, results.group.get('after')], [ids.length + 1, 'x'.repeat(65_535)])
})

test('memory does not follow the largest id', async (t) => {
  const graph = await open(t, { threads: 2 })
  graph.add(404647567, 38719238)
  await graph.query()
  t.true(graph.stats().memory < 10_000)
})

test('queries in flight each see exactly the events before them', async (t) => {
  const graph = await open(t, { algorithms: { hops: hops({ source: 0 }) }, threads: 3 })
  const queries = Array.from(
    { length: 300 },
    (_, index) => (graph.add(index, index + 1), graph.query({ settle: index % 7 > 0 })),
  )
  for (const [index, snapshot] of (await Promise.all(queries)).entries()) {
    t.like(snapshot, { events: index + 1, vertices: index + 2, settled: index % 7 > 0 })
    if (snapshot.settled) t.is(snapshot.results.hops.get(index + 1), index + 1)
    t.is(snapshot.results.hops.get(index + 2), undefined)
  }
})

test('values catch up for a caller who never settles', async (t) => {
  const graph = await open(t, { algorithms: { hops: hops({ source: 0 }) } })
  for (let index = 0; index < 2000; index++) graph.add(index, index + 1)
  let snapshot
  do snapshot = await graph.query({ settle: false })
  while (snapshot.results.hops.summary.reached < 2001)
  t.is(snapshot.results.hops.get(2000), 2000)
})

for (const undirected of [false, true]) {
  test(`deletes pick the right edge (undirected: ${undirected})`, async (t) => {
    const graph = await open(t, { undirected })
    graph.delete('a', 'b')
    graph.add('a', 'b', { time: 1 })
    t.deepEqual(sizes(await graph.query()), { events: 2, vertices: 2, edges: 1, missed: 1 })
    graph.delete('a', 'b', { time: 1 })
    t.deepEqual(sizes(await graph.query()), { events: 3, vertices: 0, edges: 0, missed: 1 })
    graph.add('a', 'a')
    graph.add('a', 'a')
    graph.delete('a', 'a')
    t.deepEqual(sizes(await graph.query()), { events: 6, vertices: 1, edges: 1, missed: 1 })
    graph.add('p', 'q')
    graph.update('q', 'p', { weight: 3, time: 9 })
    t.deepEqual((await collect(graph.edges()))[1], { src: 'p', dst: 'q', weight: undirected ? 3 : 1, time: 1 })
  })
}

test('a window expires at its edge, once, and on a quiet stream', async (t) => {
  const graph = await open(t, { window: 5 })
  t.throws(() => graph.add('a', 'b'), { message: /has no time/ })
  graph.add('x', 'y', { time: 0 })
  graph.add('a', 'b', { time: 0 })
  graph.delete('a', 'b', { time: 1 })
  graph.add('a', 'b', { time: 2 })
  graph.add('c', 'd', { time: 5 })
  t.deepEqual(await pairs(graph), ['ab', 'cd'])
  graph.advance(7)
  graph.advance(6)
  t.like(await graph.query(), { time: 7, events: 5, edges: 1, vertices: 2 })
})

test('one instant is the same in every unit and spelling', async (t) => {
  const instant = Date.UTC(2024, 0, 2)
  for (const [timeUnit, scale] of [
    ['s', 1e-3],
    ['ms', 1],
    ['us', 1e3],
    ['ns', 1e6],
  ]) {
    for (const time of [instant * scale, BigInt(instant * scale), new Date(instant), '2024-01-02T01:00:00+01:00']) {
      const graph = await open(t, { window: '1d', timeUnit, threads: 1 })
      graph.add('a', 'b', { time: '2024-01-01' })
      graph.add('c', 'd', { time: '2024-01-01T00:00:01Z' })
      graph.add('e', 'f', { time })
      t.deepEqual(await pairs(graph), ['cd', 'ef'])
    }
  }
  const graph = await open(t, { window: '1d' })
  t.throws(() => graph.add('a', 'b', { time: instant }), { message: /timeUnit/ })
  t.throws(() => graph.advance(instant), { message: /timeUnit/ })
})

test('late calls are refused, clamped or dropped, and only where order matters', async (t) => {
  const feed = async (options) => {
    const graph = await open(t, options)
    graph.add('a', 'b', { time: 10 })
    graph.add('c', 'd', { time: 4 })
    const { events, late, dropped } = graph.stats()
    return [events, late, dropped, (await collect(graph.edges())).at(-1).time]
  }
  await t.throwsAsync(feed({ window: 9 }), {
    code: 'LATE_EVENT',
    message: /^add: time 4 is earlier than the clock, 10/,
  })
  t.deepEqual(await feed({ window: 9, late: 'clamp' }), [2, 1, 0, 10])
  t.deepEqual(await feed({ window: 9, late: 'drop' }), [1, 1, 1, 10])
  t.deepEqual(await feed({ window: '9events' }), [2, 0, 0, 4])
})

test('a refused add or batch changes nothing', async (t) => {
  const graph = await open(t, { algorithms: { far: shortestPaths({ source: 0 }) }, appendOnly: true })
  graph.add(0, 1, { time: 1 })
  t.throws(() => graph.add(1, 2, { weight: -1, time: 50 }), { message: /negative/ })
  t.throws(() => graph.add(1, 2, { weight: NaN }), { message: /weight is NaN/ })
  t.throws(() => graph.add(1, 2, 5), { message: /third argument/ })
  t.throws(() => graph.delete(0, 1), { message: /appendOnly/ })
  const src = Float64Array.from({ length: 20_000 }, (_, index) => index)
  const faults = [{ weight: src.with(19_000, -1) }, { dst: src.with(19_000, 0.5) }, { time: src.with(19_000, NaN) }]
  for (const fault of faults) {
    await t.throwsAsync(graph.addBatch({ src, dst: src, time: src, ...fault }), { message: /^addBatch, index 19000: / })
  }
  await t.throwsAsync(graph.addBatch({ src, dst: [1] }), { message: /one length/ })
  await t.throwsAsync(graph.addBatch({ src, dst: src, weights: src }), { message: /no option "weights"/ })
  t.like(await graph.query(), { events: 1, edges: 1, time: 1 })
})

test('a batch takes arrays of any kind, and every spelling of op', async (t) => {
  const graph = await open(t)
  await graph.addBatch({
    src: Int32Array.of(-1, 2),
    dst: BigUint64Array.of(2n ** 63n, 3n),
    weight: Float32Array.of(0.5, 2),
  })
  await graph.addBatch({
    op: ['U', 'Insert', 1, -1],
    src: [2, 'a', 'a', 'a'],
    dst: ['3', 'b', 'b', 'b'],
    weight: [7, 1, 4, undefined],
  })
  await graph.addBatch({ src: [], dst: [] })
  t.deepEqual(await collect(graph.edges()), [
    { src: '-1', dst: '9223372036854775808', weight: 0.5 },
    { src: '2', dst: '3', weight: 7 },
    { src: 'a', dst: 'b', weight: 4 },
  ])
})

test('changes lead from each snapshot to the next, and snapshots never change', async (t) => {
  const algorithms = { group: components(), far: shortestPaths({ source: 0 }), rank: pageRank() }
  const [graph, below] = [await open(t, { algorithms, window: '60events', threads: 3 }), random(1)]
  const [mirrors, kept] = [{ group: new Map(), far: new Map(), rank: new Map() }, []]
  const id = (round) => (below(4) === 0 ? 0 : `a long name ${round + below(40)}`)
  for (let round = 0; round < 200; round++) {
    for (let count = below(30); count > 0; count--) graph[below(5) ? 'add' : 'delete'](id(round), id(round))
    const { results } = await graph.query({ settle: below(6) > 0 })
    for (const [name, mirror] of Object.entries(mirrors)) {
      for (const [vertex, value] of results[name].changes()) {
        t.not(mirror.get(vertex), value)
        if (value === undefined) mirror.delete(vertex)
        else mirror.set(vertex, value)
      }
      t.deepEqual([...mirror].toSorted(), [...results[name]].toSorted())
    }
    kept.push([results.group, [...results.group]])
  }
  await graph.close()
  for (const [result, entries] of kept)
    t.deepEqual(
      entries.map(([vertex]) => [vertex, result.get(vertex)]),
      entries,
    )
})

test('large results come whole, and top agrees with sorting', async (t) => {
  const [graph, below] = [await open(t, { algorithms: { hops: hops({ source: 0 }) } }), random(2)]
  const dst = Uint32Array.from({ length: 40_000 }, (_, index) => index + 1)
  await graph.addBatch({ src: dst.map((id) => below(id)), dst })
  const result = (await graph.query()).results.hops
  const { ids, values } = result.columns()
  t.deepEqual(
    ids.map((id, index) => [id, values[index]]),
    [...result],
  )
  t.is(ids.length, 40_001)
  t.deepEqual(result.top(500), [...result].toSorted((a, b) => a[1] - b[1]).slice(0, 500))
  t.deepEqual([result.top(0).length, result.top(Infinity).length], [0, 40_001])
})

test('pipeline feeds a graph', async (t) => {
  const graph = await open(t)
  const events = Array.from({ length: 50_000 }, (_, index) => ({
    op: index % 2 ? 'delete' : 'add',
    src: index >> 2,
    dst: 'hub',
  }))
  await pipeline(Readable.from([...events, { src: 1, dst: 2 }]), graph.writable())
  t.deepEqual(sizes(await graph.query()), { events: 50_001, vertices: 2, edges: 1, missed: 0 })
  await t.throwsAsync(pipeline(Readable.from([{ src: 1 }]), graph.writable()), { message: /dst is undefined/ })
  t.like(graph.stats(), { events: 50_001, backlog: 0 })
})

test('bad options name themselves', async (t) => {
  const bad = [
    [{ threads: 65 }, /threads is 65/],
    [{ window: '3 fortnights' }, /window is '3 fortnights'/],
    [{ window: 0 }, /above zero/],
    [{ windw: 5 }, /no option "windw"/],
    [{ window: 5, appendOnly: true }, /appendOnly/],
    [{ algorithms: { rank: pageRank } }, /calling it/],
    [{ maxMemory: 'lots' }, /maxMemory/],
  ]
  for (const [options, message] of bad) await t.throwsAsync(Graph.open(options), { code: 'INVALID_OPTION', message })
  for (const make of [() => pageRank({ damping: 1 }), () => hops({}), () => maxFlow({ source: 1, sink: '1' })]) {
    t.throws(make, { code: 'INVALID_OPTION' })
  }
})

test('a disposed snapshot keeps its figures, and harms no later one', async (t) => {
  const graph = await open(t, { algorithms: { group: components() } })
  graph.add('a', 'b')
  const first = await graph.query()
  first[Symbol.dispose]()
  first[Symbol.dispose]()
  t.like(first, { edges: 1, results: { group: { summary: { count: 1 } } } })
  t.throws(() => first.results.group.get('a'), { code: 'CLOSED' })
  graph.add('b', 'c')
  t.deepEqual((await graph.query()).results.group.changes(), [['c', 'a']])
})
