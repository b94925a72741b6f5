/** Reads of the live graph, through the package. `crates/algorithms/tests/reads.rs` compares them with the model. */

import test from 'ava'

import { components, earliestArrival, hops, maxFlow, pageRank, shortestPaths, triangles } from 'edgetide'

import checksum from './fixtures/algorithms/in-edges.js'
import { open, random, scratch } from './support.js'

async function mail(t, options = {}) {
  const graph = await open(t, { threads: 3, ...options })
  graph.add('ann', 'bob', { weight: 2 })
  graph.add('bob', 'cy', { weight: 3, time: 10 })
  graph.add('ann', 'cy', { weight: 9, time: 20 })
  graph.add('bob', 'bob', { time: 30 })
  graph.add('cy', 7, { weight: 0.5, time: 40 })
  return graph
}

const EDGES = [
  { src: 'ann', dst: 'bob', weight: 2 },
  { src: 'bob', dst: 'cy', weight: 3, time: 10 },
  { src: 'ann', dst: 'cy', weight: 9, time: 20 },
  { src: 'bob', dst: 'bob', weight: 1, time: 30 },
  { src: 'cy', dst: '7', weight: 0.5, time: 40 },
]
const edges = (...indexes) => indexes.map((index) => EDGES[index])

test('edgesOf gives the newest first, and a self-loop once', async (t) => {
  const graph = await mail(t)
  t.deepEqual(await graph.edgesOf('bob'), edges(3, 1, 0))
  t.deepEqual(await graph.edgesOf('bob', { direction: 'out' }), edges(3, 1))
  t.deepEqual(await graph.edgesOf('bob', { direction: 'in' }), edges(3, 0))
  t.deepEqual(await graph.edgesOf('cy', { limit: 2 }), edges(4, 2))
  t.deepEqual(await graph.edgesOf(7n, { limit: Infinity }), edges(4))
  t.deepEqual(await graph.edgesOf('nobody'), [])
  t.deepEqual(await (await mail(t, { undirected: true })).edgesOf('bob', { direction: 'out' }), edges(3, 1, 0))
})

test('a neighborhood has all edges among its vertices, and says when it is truncated', async (t) => {
  const graph = await mail(t)
  const near = { vertices: ['ann', 'cy', 'bob'], edges: edges(3, 2, 1, 0), truncated: false }
  t.deepEqual(await graph.neighborhood('ann'), near)
  t.deepEqual(await graph.neighborhood('ann', { limit: 3 }), near)
  t.deepEqual(await graph.neighborhood('ann', { hops: 2, limit: 3 }), { ...near, truncated: true })
  t.deepEqual((await graph.neighborhood(7, { hops: Infinity, direction: 'in' })).vertices, ['7', 'cy', 'ann', 'bob'])
  t.deepEqual(await graph.neighborhood('nobody'), { vertices: [], edges: [], truncated: false })
})

test('a route follows directions, by weight unless told not to', async (t) => {
  const graph = await mail(t)
  t.deepEqual(await graph.route('ann', 7), { distance: 5.5, path: ['ann', 'bob', 'cy', '7'] })
  t.deepEqual(await graph.route('ann', 7, { weighted: false }), { distance: 2, path: ['ann', 'cy', '7'] })
  t.deepEqual(await graph.route('ann', 'ann'), { distance: 0, path: ['ann'] })
  t.is(await graph.route('cy', 'ann'), undefined)
  t.is(await graph.route('nobody', 'nobody'), undefined)
})

test('a read sees exactly the events before its call, with many in flight', async (t) => {
  const graph = await open(t, { threads: 2, window: '50events' })
  const answers = Array.from({ length: 200 }, (_, step) => {
    graph.add(step, step + 1)
    return Promise.all([graph.neighborhood(step, { hops: Infinity }), graph.route(Math.max(0, step - 49), step + 1)])
  })
  for (const [step, [around, route]] of (await Promise.all(answers)).entries()) {
    t.deepEqual([around.edges.length, route.distance], [Math.min(step + 1, 50), Math.min(step + 1, 50)])
  }
})

test('a restored graph reads as the one that was saved', async (t) => {
  const path = scratch(t, 'graph.checkpoint')
  await (await mail(t)).save(path)
  t.deepEqual(await (await open(t, { restore: path, threads: 2 })).edgesOf('bob'), edges(3, 1, 0))
})

test('a run gives what an open algorithm does, and does not use up changes()', async (t) => {
  const algorithms = {
    distance: shortestPaths({ source: 'ann' }),
    group: components(),
    count: triangles(),
    flow: maxFlow({ source: 'ann', sink: 7 }),
  }
  const [graph, plain] = [await mail(t, { algorithms }), await mail(t)]
  const { results } = await graph.query()
  for (const [name, algorithm] of Object.entries(algorithms)) {
    const result = await plain.run(algorithm)
    t.deepEqual(
      [[...result], result.summary, result.top(2)],
      [[...results[name]], results[name].summary, results[name].top(2)],
    )
  }
  t.deepEqual((await plain.run(components())).groups(), [['ann', 4]])
  graph.add(7, 8)
  t.is((await graph.run(hops({ source: 'cy' }))).get(8), 2)
  t.deepEqual((await graph.query()).results.distance.changes(), [['8', 6.5]])
})

test('a run of a seeded rank agrees with the open one, and ranks what it does not reach 0', async (t) => {
  const rank = pageRank({ seeds: ['bob'], weighted: true, tolerance: 1e-9 })
  const graph = await mail(t, { algorithms: { rank } })
  const [once, kept] = [await graph.run(rank), (await graph.query()).results.rank]
  t.deepEqual(once.columns().ids, kept.columns().ids)
  t.true([...kept].reduce((error, [id, value]) => error + Math.abs(value - once.get(id)), 0) <= 2e-9)
  t.deepEqual([once.get('ann'), once.get('nobody'), once.top().at(-1)], [0, undefined, ['ann', 0]])
  t.deepEqual((await graph.run(pageRank({ seeds: ['nobody'] }))).top(1), [['ann', 0]])
})

test("reads and runs work beside an author's algorithm", async (t) => {
  const graph = await mail(t, { algorithms: { checksum: checksum() }, threads: 2 })
  graph.set('ann', 'bob', { time: 50 })
  const before = [...(await graph.query()).results.checksum]
  t.deepEqual(await graph.edgesOf('bob'), [{ src: 'ann', dst: 'bob', weight: 1, time: 50 }, ...edges(3, 1)])
  t.is((await graph.run(hops({ source: 'ann' }))).get(7), 2)
  t.deepEqual([...(await graph.query()).results.checksum], before)
})

test('what the graph cannot answer is refused with the mend, and the graph goes on', async (t) => {
  const refused = (promise, message) => t.throwsAsync(promise, { code: 'INVALID_OPTION', message })
  const graph = await mail(t)
  await refused(graph.run(earliestArrival({ source: 'ann' })), /the edge from "ann" to "bob" has none; give every/)
  graph.update('ann', 'cy', { weight: -1 })
  await refused(
    graph.route('cy', 7),
    /from "ann" to "cy" weighs -1; update or delete that edge, or pass weighted: false/,
  )
  await refused(graph.run(shortestPaths({ source: 'ann' })), /takes no negative weight/)
  t.is((await graph.route('ann', 7, { weighted: false })).distance, 2)
  graph.delete('ann', 'cy')
  t.is((await graph.route('ann', 7)).distance, 5.5)

  const growing = await mail(t, { appendOnly: true })
  await refused(growing.edgesOf('bob'), /appendOnly and keeps no in-edges; pass direction: 'out'/)
  await refused(growing.neighborhood('bob', { direction: 'in' }), /keeps no in-edges/)
  await refused(growing.run(triangles()), /reads in-edges.*open it without appendOnly/)
  t.deepEqual(await growing.edgesOf('bob', { direction: 'out' }), edges(3, 1))
  t.is((await growing.route('ann', 7)).distance, 5.5)
})

test('bad arguments are rejected by name', async (t) => {
  const graph = await mail(t)
  const cases = [
    [graph.edgesOf('ann', { direction: 'up' }), /direction is 'up'; give one of out, in, both/],
    [graph.edgesOf('ann', { limit: -1 }), /limit is -1/],
    [graph.edgesOf(undefined), /id is undefined/],
    [graph.neighborhood('ann', 2), /neighborhood: the argument is 2/],
    [graph.neighborhood('ann', { hops: NaN }), /hops is NaN/],
    [graph.route('ann', 'cy', { weight: false }), /route has no option "weight"/],
    [graph.route('ann'), /to is undefined/],
    [graph.run(pageRank), /the result of calling it/],
    [graph.run({ rank: pageRank() }), /an algorithm, as in run/],
    [graph.run(pageRank(), { signal: true }), /give an AbortSignal/],
  ]
  await Promise.all(cases.map(([promise, message]) => t.throwsAsync(promise, { name: 'EdgetideError', message })))
})

test('a signal or close() ends the waiting', async (t) => {
  const graph = await mail(t)
  const calls = (options) => [
    graph.edgesOf('ann', options),
    graph.neighborhood('ann', options),
    graph.route('ann', 'cy', options),
    graph.run(components(), options),
  ]
  const fail = (promises, code) => Promise.all(promises.map((promise) => t.throwsAsync(promise, { code })))
  await fail(calls({ signal: AbortSignal.abort() }), 'ABORTED')
  t.is((await graph.edgesOf('ann')).length, 2)
  await graph.close()
  await fail(calls({}), 'CLOSED')
})

test('a huge answer comes whole, over many turns of the event loop, and a signal ends it between them', async (t) => {
  const [graph, count, next] = [await open(t, { threads: 2 }), 60_000, random(1)]
  const dst = Uint32Array.from({ length: count }, (_, index) => index + 1)
  const weight = Float64Array.from(dst, () => next(1000) / 8)
  await graph.addBatch({ src: new Uint32Array(count), dst, weight })
  const all = await graph.edgesOf(0)
  t.is(all.length, count)
  t.true(all.every((edge, at) => edge.dst === String(count - at) && edge.weight === weight[count - 1 - at]))

  // Answers come in order, so when the small one is here, the first piece of the large one is too.
  const controller = new AbortController()
  const large = graph.neighborhood(0, { signal: controller.signal })
  const ended = t.throwsAsync(large, { code: 'ABORTED' })
  t.deepEqual(await graph.edgesOf(0, { limit: 1 }), all.slice(0, 1))
  controller.abort()
  await ended
})
