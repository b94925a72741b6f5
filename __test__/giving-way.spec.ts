import { setTimeout as sleep } from 'node:timers/promises'

import test from 'ava'

import { Graph, communities, components, coreNumbers, hops, pageRank, triangles } from 'edgetide'

function randomEdges(edges, vertices) {
  let state = 1
  const id = () => (state = (state * 48271) % 2147483647) % vertices
  return { src: Uint32Array.from({ length: edges }, id), dst: Uint32Array.from({ length: edges }, id) }
}

async function until(holds) {
  while (!holds()) await sleep(1)
}

for (const threads of [1, 3]) {
  test(`a run or read that is aborted at any moment leaves the graph right, on ${threads} threads`, async (t) => {
    await using graph = await Graph.open({ threads, algorithms: { parts: components() } })
    graph.addBatch(randomEdges(60_000, 20_000))
    const expected = (await graph.run(triangles())).summary
    const on = { where: 'weight > 0', maxDegree: 9 }
    const calls = [
      (signal) => graph.run(communities(), { signal }),
      (signal) => graph.run(pageRank().on(on), { signal }),
      (signal) => graph.neighborhood(1, { hops: 20, signal }),
      (signal) => graph.route(1, 2, { on, signal }),
    ]
    const codes = new Set()
    for (const delay of [0, 1, 3, 10, 30]) {
      for (const call of calls) {
        const stop = new AbortController()
        const outcome = call(stop.signal).catch((error) => codes.add(error.code))
        if (delay > 0) await sleep(delay)
        stop.abort()
        await outcome
      }
      t.deepEqual((await graph.run(triangles())).summary, expected)
    }
    t.deepEqual([...codes], ['ABORTED'])
    t.deepEqual((await graph.query()).results.parts.summary, (await graph.run(components())).summary)
  })
}

test('aborted runs are dropped or stopped, though each would take very long', async (t) => {
  await using graph = await Graph.open({ threads: 2, undirected: true })
  // Rank spreads very slowly along a path.
  const src = Uint32Array.from({ length: 100_000 }, (_, at) => at)
  graph.addBatch({ src, dst: src.map((at) => at + 1) })
  const stop = new AbortController()
  const endless = () => graph.run(pageRank({ damping: 0.9999, tolerance: 1e-12, seeds: [1] }), { signal: stop.signal })
  const runs = Array.from({ length: 10 }, () => t.throwsAsync(endless, { code: 'ABORTED' }))
  await sleep(100)
  t.is(graph.stats().pending, 10)
  stop.abort()
  await Promise.all(runs)
  t.is((await graph.edgesOf(1, { limit: 1 })).length, 1)
  // An abort rejects at once, and the threads of low priority end their runs afterward, beside that read.
  t.timeout(30_000, 'the aborted runs go on')
  await until(() => graph.stats().pending === 0)
})

test('a first solve that nobody asked for is stopped by a read, and the next query is right', async (t) => {
  const edges = randomEdges(600_000, 6000)
  // The read must come while the solve is under way, so the pause before it grows until one does.
  for (let pause = 25; pause < 5000; pause *= 1.3) {
    await using graph = await Graph.open({ threads: 2, algorithms: { count: triangles(), core: coreNumbers() } })
    graph.addBatch(edges)
    await sleep(pause)
    await graph.edgesOf(1, { limit: 1 })
    const { count, core } = graph.stats().algorithms
    if (count.settles === 0 || count.behind === 0) continue
    t.deepEqual([count.settles, count.behind, core.settles], [1, edges.src.length, 0])
    t.deepEqual((await graph.query()).results.count.summary, (await graph.run(triangles())).summary)
    return
  }
  t.fail('no solve was stopped')
})

test('stats tell what has expired, and how far behind each algorithm is', async (t) => {
  for (const undirected of [false, true]) {
    const algorithms = { far: hops({ source: 'a' }), parts: components() }
    await using graph = await Graph.open({ threads: 3, undirected, window: 10, algorithms })
    await graph.query({ only: ['far'] })
    graph.add('a', 'b', { time: 1 })
    graph.add('a', 'a', { time: 2 })
    graph.add('b', 'c', { time: 3, ttl: 2 })
    graph.add('c', 'd', { time: 4 })
    graph.delete('c', 'd')
    graph.add('a', 'd', { time: 20 })
    await graph.query({ only: ['far'] })
    await until(() => graph.stats().pending === 0)
    const { expired, algorithms: stats } = graph.stats()
    t.is(expired, 3)
    t.like(stats, { far: { settles: 2, behind: 0 }, parts: { settles: 0, settleMs: 0, behind: 6, memory: 0 } })
    t.true(stats.far.settleMs > stats.far.lastSettleMs && stats.far.lastSettleMs > 0 && stats.far.memory > 0)
  }
})
