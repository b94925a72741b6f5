import { setTimeout as sleep } from 'node:timers/promises'

import test from 'ava'
import { Graph, components, hops, shortestPaths } from 'edgetide'

import { collect, open, random, script } from './support.js'

test('a loop of lone steps lets timers run', async (t) => {
  const graph = await Graph.open({ algorithms: { group: components() }, threads: 2, window: '50events' })
  let ticks = 0
  const timer = setInterval(() => ticks++, 1)
  let steps = 0
  for (; ticks < 5 && steps < 200_000; steps++) {
    graph.add(steps % 40, (7 * steps) % 41)
    t.is((await graph.query()).events, steps + 1)
  }
  clearInterval(timer)
  t.true(ticks >= 5)
  await graph.close()
})

test('answers come in the order of their calls, whether the caller or the threads did the work', async (t) => {
  const graph = await Graph.open({ algorithms: { far: hops({ source: 0 }) }, threads: 3 })
  const [answered, expected, calls] = [[], [], []]
  let events = 0
  for (let step = 0; step < 600; step++) {
    for (let count = step % 37 === 0 ? 3000 : 1; count > 0; count--, events++)
      graph.add(events % 5000, (3 * events + 1) % 5000)
    expected.push(events)
    calls.push(graph.query().then((snapshot) => answered.push(snapshot.events)))
    if (step % 5 === 0) await (step % 50 === 0 ? sleep(2) : calls.at(-1))
  }
  await Promise.all(calls)
  t.deepEqual(answered, expected)
  await graph.close()
})

test('a query after a lone event overtakes no earlier one', async (t) => {
  const graph = await open(t, { algorithms: { group: components() }, threads: 2 })
  for (let round = 0; round < 300; round++) {
    const answered = []
    graph.add(1, 2)
    graph.add(1, 2)
    const calls = [graph.query()]
    graph.add(1, 2)
    calls.push(graph.query())
    await Promise.all(calls.map((call, index) => call.then(() => answered.push(index))))
    t.deepEqual(answered, [0, 1])
  }
})

test('a call that was answered at once can still be aborted, or ended by close, in the same turn', async (t) => {
  const graph = await Graph.open({ threads: 1 })
  for (let step = 0; step < 200; step++) {
    graph.add(1, 2)
    const controller = new AbortController()
    const pending = graph.query({ signal: controller.signal })
    controller.abort()
    await t.throwsAsync(pending, { code: 'ABORTED' })
  }
  await Promise.all([t.throwsAsync(graph.query(), { code: 'CLOSED' }), graph.close()])
})

for (const threads of [1, 2, 5]) {
  test(`each lone step on ${threads} threads gives what a fresh run does, whether or not it changes a value`, async (t) => {
    const algorithms = { far: shortestPaths({ source: 'v0' }), group: components() }
    const [graph, below] = [await open(t, { algorithms, threads, window: '150events' }), random(threads)]
    let [before, quiet] = [await graph.query(), 0]
    for (let step = 0; step < 1500; step++) {
      const [src, dst] = [0, 1].map(() => (step % 2 ? 'v' : 'a long name, v') + below(15))
      if (below(8) === 0) graph.delete(src, dst)
      else graph.add(src, dst, { weight: below(9) })
      const snapshot = await graph.query()
      const edges = await (step % 50 === 0 ? collect(graph.edges()) : undefined)
      t.like(snapshot, { events: step + 1, ...(edges && { edges: edges.length }) })
      const [now, then] = [snapshot, before].map(({ results }) => new Map(results.far))
      const changed = new Set([...now.keys(), ...then.keys()].filter((id) => now.get(id) !== then.get(id)))
      t.deepEqual(Array.from(snapshot.results.far.changes(), ([id]) => id).toSorted(), [...changed].toSorted())
      quiet += Number(changed.size === 0)
      if (step % 7 === 0) {
        for (const name of ['far', 'group'])
          t.deepEqual([...snapshot.results[name]], [...(await graph.run(algorithms[name]))])
      }
      before = snapshot
    }
    t.true(quiet > 500 && quiet < 1490)
  })
}

const COUNT = 20_000
const column = (Type, item) => Type.from({ length: COUNT }, (_, index) => item(index))

async function edgesAfter(batches, options) {
  const [graph, edges] = [await Graph.open(options), []]
  for (const batch of batches) await graph.addBatch(batch)
  for await (const edge of graph.edges()) edges.push(edge)
  const { events, time } = await graph.query()
  await graph.close()
  return JSON.stringify({ events, time, edges })
}

test('large typed batches give the graph that plain arrays give', async (t) => {
  const plain = (batch) => Object.fromEntries(Object.entries(batch).map(([key, items]) => [key, [...items]]))
  const batches = [
    { src: column(Uint32Array, (i) => i % 97), dst: column(Int32Array, (i) => i % 89) },
    {
      src: column(Float64Array, (i) => 2 ** 53 - 1 - (i % 50)),
      dst: column(BigInt64Array, (i) => BigInt(i % 7)),
      time: column(Uint32Array, (i) => i % 9000),
    },
    {
      src: column(Uint32Array, (i) => i % 97),
      dst: column(Uint32Array, (i) => i),
      weight: column(Float32Array, (i) => i / 4),
    },
    {
      src: column(Int32Array, (i) => 5 - (i % 7)),
      dst: column(Uint32Array, (i) => i % 89),
      weight: column(Int32Array, (i) => -i | 0),
    },
  ]
  for (const options of [{}, { window: '50000events' }]) {
    // A diff of texts this long would take minutes.
    t.true((await edgesAfter(batches, options)) === (await edgesAfter(batches.map(plain), options)))
  }
})

test('edges that came before any time have none, however soon the times follow', async (t) => {
  const ids = column(Uint32Array, (i) => i % 97)
  const [untimed, timed] = [
    { src: ids, dst: ids.toReversed() },
    { src: ids, dst: ids, time: ids },
  ]
  for (const options of [{ threads: 1 }, { threads: 3 }, { undirected: true }, { appendOnly: true }]) {
    const { edges } = JSON.parse(await edgesAfter([untimed, timed], options))
    t.is(edges.filter(({ time }) => time === undefined).length, COUNT)
  }
})

test('a large typed batch with one bad event is refused whole, by its index', async (t) => {
  const graph = await Graph.open({ window: 1e6 })
  const good = {
    src: column(Float64Array, (i) => i),
    dst: column(Uint32Array, (i) => i + 1),
    weight: column(Float64Array, () => 1),
    time: column(Float64Array, (i) => i),
  }
  for (const [key, value] of [
    ['src', 0.5],
    ['src', 2 ** 53],
    ['weight', NaN],
    ['time', NaN],
    ['time', 3],
  ]) {
    await t.throwsAsync(graph.addBatch({ ...good, [key]: good[key].with(15_000, value) }), { message: /index 15000/ })
  }
  t.is((await graph.query()).events, 0)
  await graph.close()
})

test("a test's fake timers hold up no query, then or later", async (t) => {
  const { stdout, stderr } = await script(`import { mock } from 'node:test'
    const graph = await edgetide.Graph.open({ threads: 1 })
    async function step() {
      for (const until = performance.now() + 20; performance.now() < until; await graph.query()) graph.add(1, 2)
    }
    mock.timers.enable()
    await step()
    mock.timers.reset()
    await step()
    console.log((await graph.query()).vertices)`)
  t.is(stdout, '2\n', stderr)
})
