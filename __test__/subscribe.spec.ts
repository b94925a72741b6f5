/** `graph.subscribe`. Random queries under every kind of event are tested in `crates/algorithms`. */

import { setTimeout as sleep } from 'node:timers/promises'

import test from 'ava'

import { clusterOf, isPending, startWorkers } from './cluster-support.js'
import { collect, open, random, script } from './support.js'

const EDGES = 'MATCH (a)-->(b) RETURN a, b'

async function take(items, count) {
  const taken = []
  while (taken.length < count) taken.push((await items.next()).value)
  return taken
}

/** A batch of so many edges, none of which is there twice. */
function edges(count, first = 0) {
  const src = Uint32Array.from({ length: count }, (_, at) => first + at)
  return { src, dst: src.map((id) => id + 1) }
}

test('it starts with the rows at its call, and tells each event and each move of the clock that changes them', async (t) => {
  const graph = await open(t, { window: 10 })
  graph.add('a', 'b', { time: 0 })
  const items = graph.subscribe('MATCH (x)-->(y)-->(z) RETURN x, z')
  await graph.addBatch({
    op: ['add', 'delete', 'add', 'set'],
    src: ['b', 'b', 'b', 'b'],
    dst: ['c', 'c', 'd', 'd'],
    time: [1, 1, 2, 3],
  })
  graph.advance(9)
  graph.advance(10)
  t.deepEqual(await take(items, 5), [
    { event: 1, time: 0, added: [], removed: [] },
    { event: 2, time: 1, added: [{ x: 'a', z: 'c' }], removed: [] },
    { event: 3, time: 1, added: [], removed: [{ x: 'a', z: 'c' }] },
    { event: 4, time: 2, added: [{ x: 'a', z: 'd' }], removed: [] },
    { event: 5, time: 10, added: [], removed: [{ x: 'a', z: 'd' }] },
  ])
  t.true(await isPending(items.next(), 30))
})

/** Compares the items on a seeded stream with what a search over `edges()` after each event makes of it. */
async function seededItems(t, options, batch) {
  const [graph, plain, below] = [await open(t, { window: 40, ...options }), await open(t, { window: 40 }), random(5)]
  const events = Array.from({ length: 300 }, (_, time) => ({
    op: ['add', 'add', 'add', 'add', 'delete', 'update', 'set', 'add'][below(8)].replace(
      time % 50 === 49 ? /.+/ : /^$/,
      'delete-vertex',
    ),
    src: below(6),
    dst: below(6),
    weight: below(4),
    time,
  }))
  const items = graph.subscribe(
    'MATCH (a)-[x]->(b)-[y]->(a) WHERE x.weight > 1 AND y.weight > 0 AND x.time < y.time RETURN a, x.weight + y.weight AS sum',
  )
  const columns = (some) =>
    Object.fromEntries(Object.keys(some[0]).map((key) => [key, some.map((event) => event[key])]))
  for (let first = 0; first < events.length; first += batch)
    await graph.addBatch(columns(events.slice(first, first + batch)))
  const [expected, less] = [
    [{ event: 0, time: null, added: [], removed: [] }],
    (all, some) => some.reduce((rest, row) => rest.toSpliced(rest.indexOf(row) >>> 0, 1), all),
  ]
  let before = []
  for (const event of events) {
    await plain.addBatch(columns([event]))
    const live = await collect(plain.edges())
    const closes = (x, y) => x.dst === y.src && y.dst === x.src && x.weight > 1 && y.weight > 0 && x.time < y.time
    const rows = live.flatMap((x) =>
      live.filter((y) => closes(x, y)).map((y) => JSON.stringify({ a: x.src, sum: x.weight + y.weight })),
    )
    const [added, removed] = [less(rows, before), less(before, rows)].map((some) =>
      some.toSorted().map((row) => JSON.parse(row)),
    )
    if (added.length + removed.length > 0) expected.push({ event: event.time + 1, time: event.time, added, removed })
    before = rows
  }
  t.true(expected.length > 20)
  t.deepEqual(await take(items, expected.length), expected)
  t.deepEqual((await graph.match('MATCH ()-->() RETURN count(*) AS n'))[0].n, (await plain.query()).edges)
}

for (const [threads, batch] of [
  [1, 300],
  [2, 1],
  [5, 7],
]) {
  test(`its items are those of a search after every event: ${threads} threads, batches of ${batch}`, (t) =>
    seededItems(t, { threads }, batch))
}

test('so they are on a cluster', async (t) => {
  await seededItems(t, { threads: 2, cluster: clusterOf(...(await startWorkers(t, 2))) }, 11)
})

test('an item of many rows comes whole', async (t) => {
  const graph = await open(t, { window: 5 })
  await graph.addBatch({ ...edges(10_000), time: new Uint32Array(10_000) })
  const items = graph.subscribe(EDGES)
  graph.add('x', 'y', { time: 5 })
  const [first, second] = await Promise.all([items.next(), items.next()])
  t.deepEqual(
    [first, second].map(({ value }) => [Object.keys(value).length, value.added.length, value.removed.length]),
    [
      [4, 10_000, 0],
      [4, 1, 10_000],
    ],
  )
})

test('it refuses at once what only match has', async (t) => {
  const graph = await open(t)
  for (const [rest, part] of [
    ['a ORDER BY a', 'ORDER BY'],
    ['a SKIP 1', 'SKIP'],
    ['a LIMIT 1', 'LIMIT'],
    ['collect(a)', 'collect'],
    ['degree(a)', 'degree'],
  ]) {
    t.throws(() => graph.subscribe(`MATCH (a) RETURN ${rest}`), {
      code: 'INVALID_QUERY',
      message: new RegExp(`^line 1, column \\d+: a subscription takes no ${part};`),
    })
  }
  t.throws(() => graph.subscribe(EDGES, { on: { types: ['pay'] } }), { code: 'INVALID_OPTION' })
})

test('it ends with its signal, with return, and with the graph', async (t) => {
  const [graph, stop] = [await open(t), new AbortController()]
  const all = [graph.subscribe(EDGES, { signal: stop.signal }), graph.subscribe(EDGES), graph.subscribe(EDGES)]
  await Promise.all(all.map((items) => items.next()))
  const waiting = all.map((items) => items.next())
  for (const [at, end] of [() => stop.abort(), () => all[1].return(), () => graph.close()].entries()) {
    await end()
    t.deepEqual(
      [await waiting[at], await all[at].next()].map(({ done }) => done),
      [true, true],
    )
  }
  t.throws(() => graph.subscribe(EDGES), { code: 'CLOSED' })
  t.deepEqual(await collect((await open(t)).subscribe(EDGES, { signal: AbortSignal.abort() })), [])
})

test('one that has ended leaves nothing behind, and equal ones share their edges', async (t) => {
  const graph = await open(t)
  await graph.addBatch(edges(50_000))
  const query = (who) => graph.subscribe('MATCH ({id: $who})-->()-->(c) RETURN c', { params: { who } })
  const memory = async () => (await Promise.all([graph.drain(), graph.query()]), graph.stats().memory)
  const [none, first] = [await memory(), query(0)]
  const [one, others] = [await memory(), Array.from({ length: 20 }, (_, at) => query(at + 1))]
  t.deepEqual((await others[4].next()).value.added, [{ c: '7' }])
  t.true(one > none + 2e6 && (await memory()) < one + 1e6)
  for (const items of [first, ...others]) await items.return()
  while ((await memory()) > none + 1e5) await sleep(10)
})

test('a reader who is behind slows the input, and no query', async (t) => {
  const graph = await open(t)
  const items = graph.subscribe(EDGES)
  await items.next()
  let [read, isSlow] = [0, true]
  const reading = (async () => {
    for await (const _ of items) {
      if (++read === 200_000) break
      if (isSlow) await sleep(5)
    }
  })()
  const given = graph.addBatch(edges(200_000))
  t.is((await graph.query()).edges, 200_000)
  t.true(await isPending(given, 400))
  isSlow = false
  await Promise.all([given, reading])
  t.is(read, 200_000)
})

test('a reader who has stopped gets an error at a million rows, and the graph goes on', async (t) => {
  const graph = await open(t, { window: '1000events' })
  const [stopped, counting] = [graph.subscribe(EDGES), graph.subscribe('MATCH (a {id: 600000})-->(b) RETURN b')]
  for (let first = 0; first < 700_000; first += 100_000) await graph.addBatch(edges(100_000, first))
  await graph.drain()
  await t.throwsAsync(stopped.next(), { code: 'LIMIT', message: /1000000 rows/ })
  t.true((await stopped.next()).done)
  t.deepEqual(
    (await take(counting, 3)).map(({ event }) => event),
    [0, 600_001, 601_001],
  )
})

test('one that explodes is ended by its signal, and the others go on', async (t) => {
  const graph = await open(t)
  for (let at = 0; at < 3600; at++) graph.add(at % 60, Math.floor(at / 60))
  const wild = graph.subscribe('MATCH (a)-[*12]->(a) RETURN count(*)', { signal: AbortSignal.timeout(100) })
  const tame = graph.subscribe('MATCH ()-->() RETURN count(*) AS n')
  const large = graph.subscribe('MATCH (a)-[*3]->(b) RETURN a')
  t.deepEqual(await collect(wild), [])
  t.deepEqual((await tame.next()).value.added, [{ n: 3600 }])
  await t.throwsAsync(large.next(), { code: 'LIMIT', message: /one item/ })
})

test('one whose edges outgrow maxMemory fails alone', async (t) => {
  const graph = await open(t, { maxMemory: '64MB' })
  const items = graph.subscribe('MATCH (a)-->(b)-->(a) RETURN a')
  for (let first = 0; first < 300_000; first += 10_000) await graph.addBatch(edges(10_000, first))
  await t.throwsAsync(collect(items), { code: 'OUT_OF_MEMORY', message: /this subscription/ })
  t.is((await graph.query()).edges, 300_000)
})

test("on the wall clock, an edge leaves a view's window with no call", async (t) => {
  const graph = await open(t, { clock: 'wall' })
  const items = graph.subscribe(EDGES, { on: { window: '100ms' } })
  graph.add('a', 'b')
  t.deepEqual(
    (await take(items, 3)).map(({ added, removed }) => [added.length, removed.length]),
    [
      [0, 0],
      [1, 0],
      [0, 1],
    ],
  )
})

test('one that nobody waits for keeps neither the process nor its graph', async (t) => {
  const { status, stdout } = await script(`
    let graph = await edgetide.Graph.open()
    await graph.subscribe('${EDGES}').next()
    const weak = new WeakRef(graph)
    graph = undefined
    do await new Promise((resolve) => setTimeout(() => resolve(gc()), 10))
    while (weak.deref())
    const kept = await edgetide.Graph.open({ clock: 'wall' })
    kept.subscribe('${EDGES}', { on: { window: 60 } })
    console.log('done')`)
  t.deepEqual([status, stdout], [0, 'done\n'])
})
