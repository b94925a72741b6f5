import { setTimeout as sleep } from 'node:timers/promises'

import test from 'ava'
import { Graph, components, degree, pageRank, shortestPaths, triangles } from 'edgetide'

import widest from '../examples/widest-path.js'
import { clusterOf, isPending, startWorkers } from './cluster-support.js'
import faulty from './fixtures/algorithms/faulty.js'
import gated from './fixtures/algorithms/gated.js'
import { collect, open, random, scratch, script } from './support.js'

function newGate() {
  const gate = new Int32Array(new SharedArrayBuffer(4))
  return { gate, release: () => void (Atomics.store(gate, 0, 1), Atomics.notify(gate, 0)) }
}

function randomEdges(edges, vertices, seed = 1) {
  const below = random(seed)
  const column = () => Uint32Array.from({ length: edges }, () => below(vertices))
  return { src: column(), dst: column() }
}

/** It takes very long on a long path. */
const endless = () => pageRank({ damping: 0.9999, tolerance: 1e-12, seeds: [1] })

function addPath(graph, length) {
  const src = Uint32Array.from({ length }, (_, at) => at)
  return graph.addBatch({ src, dst: src.map((at) => at + 1) })
}

test('background names algorithms of the graph', async (t) => {
  const algorithms = { group: components() }
  const refused = (background, message) =>
    t.throwsAsync(Graph.open({ algorithms, background }), { code: 'INVALID_OPTION', message })
  await refused(['groups'], /^background names 'groups', which this graph does not have; its algorithms are group$/)
  await refused('group', /background is 'group'.*an array of algorithms' names/)
})

test('only the queries and watches that include a background algorithm wait for it', async (t) => {
  const { gate, release } = newGate()
  const graph = await open(t, { algorithms: { slow: gated({ gate }), group: components() }, background: ['slow'] })
  graph.add('ann', 'bob')
  const [first, watched] = [graph.query(), graph.watch({ only: ['slow'] }).next()]
  graph.add('ann', 'cy')
  const second = graph.query({ only: ['slow'], settle: false })
  graph.delete('ann', 'bob')

  t.deepEqual((await graph.query({ only: ['group'] })).results.group.members('cy'), ['ann', 'cy'])
  t.is((await graph.edgesOf('ann')).length, 1)
  await graph.save(scratch(t, 'checkpoint'))
  t.true(await isPending(Promise.race([first, watched, second]), 50))
  t.like(graph.stats(), { pending: 3, algorithms: { slow: { behind: 3, settles: 0 }, group: { behind: 0 } } })

  release()
  const { events, results } = await first
  t.deepEqual([events, results.slow.get('ann'), results.group.members('ann')], [1, 1, ['ann', 'bob']])
  t.deepEqual((await second).results.slow.changes(), [
    ['ann', 2],
    ['cy', 0],
  ])
  t.is((await watched).value.results.slow.get('bob'), 0)
  t.like(graph.stats(), { pending: 0, algorithms: { slow: { behind: 1, settles: 3 } } })
})

async function survivesAThrow(t, options) {
  const algorithms = { mine: gated(), group: components() }
  const graph = await open(t, { ...options, algorithms, background: ['mine'] })
  await addPath(graph, 50)
  t.is((await graph.query()).results.mine.get(7), 1)
  graph.add(7, 'poison')
  const expected = { code: 'ALGORITHM_FAILED', message: 'algorithm "mine" failed at vertex "poison": it is poisoned' }
  await t.throwsAsync(graph.query(), expected)
  // The query that failed has used up none of the changes.
  t.deepEqual((await graph.query({ only: ['group'] })).results.group.changes(), [['poison', '0']])
  await t.throwsAsync(graph.query({ only: ['mine'] }), expected)
  graph.deleteVertex('poison')
  graph.add(7, 9)
  // What it had counted before must be gone.
  t.deepEqual([...(await graph.query()).results.mine], [...(await graph.run(degree({ direction: 'out' })))])
}

test('a throw in the background fails only its queries, and the algorithm then starts anew', survivesAThrow, {
  threads: 3,
})

test('so it does on a cluster', async (t) => {
  await survivesAThrow(t, { threads: 2, cluster: clusterOf(...(await startWorkers(t, 1))) })
})

test('a program in the background that has fallen far behind starts over', async (t) => {
  const mine = gated().on({ where: 'weight > 0' })
  const graph = await open(t, { algorithms: { mine }, background: ['mine'], window: '3000events' })
  for (const [seed, edges] of [500, 20, 200_000, 20].entries()) {
    await graph.addBatch(randomEdges(edges, 2000, seed))
    t.deepEqual([...(await graph.query()).results.mine], [...(await graph.run(degree({ direction: 'out' })))])
  }
})

test('close, and a worker that exits, end work in the background and reject its calls', async (t) => {
  for (const [fault, code] of Object.entries({ loops: 'CLOSED', exits: 'INTERNAL' })) {
    const began = new Int32Array(new SharedArrayBuffer(4))
    const graph = await open(t, { algorithms: { mine: faulty({ fault, began }) }, background: ['mine'] })
    graph.add('a', 'b')
    const rejected = t.throwsAsync(graph.query(), { code })
    while (Atomics.load(began, 0) === 0) await sleep(1)
    if (fault === 'loops') await graph.close()
    await rejected
  }
})

async function runsAside(t, options) {
  const graph = await open(t, { ...options, undirected: true, algorithms: { edges: degree() } })
  await addPath(graph, 200_000)
  const stop = new AbortController()
  const run = t.throwsAsync(graph.run(endless(), { signal: stop.signal }), { code: 'ABORTED' })
  const [counted, listed, near] = [graph.run(triangles()), graph.edges(), graph.neighborhood(5, { hops: 3 })]
  for (let at = 0; at < 20; at++) {
    graph.add(at, at + 2)
    graph.delete(at + 100, at + 101)
    t.is((await graph.query()).results.edges.get(at + 2), 3)
  }
  t.deepEqual([(await counted).summary.total, (await near).edges.length], [0, 6])
  t.is((await collect(listed)).length, 200_000)
  t.is(graph.stats().pending, 1)
  stop.abort()
  await run
  while (graph.stats().pending > 0) await sleep(1)
  return graph
}

test('runs and edges() are of their own points while the stream goes on', runsAside, { threads: 2 })

test('so they are on a cluster, where a lost worker rejects them', async (t) => {
  const [worker] = await startWorkers(t, 1)
  const graph = await runsAside(t, { threads: 1, cluster: clusterOf(worker) })
  const run = t.throwsAsync(graph.run(endless()), { code: 'CLUSTER' })
  await graph.edgesOf(1)
  worker.child.kill('SIGKILL')
  await run
})

test("run takes an author's algorithm, on a view too, at the point of its call", async (t) => {
  const graph = await open(t, { schema: { types: ['road', 'rail'] }, window: 100 })
  graph.add('a', 'b', { type: 'road', weight: 5, time: 1 })
  graph.add('b', 'c', { type: 'road', weight: 3, time: 2 })
  graph.add('a', 'c', { type: 'rail', weight: 4, time: 3 })
  const runs = [graph.run(widest({ source: 'a' })), graph.run(widest({ source: 'a' }).on({ types: ['road'] }))]
  graph.add('c', 'poison', { time: 101 })
  const [all, roads] = await Promise.all(runs)
  t.deepEqual([all.get('c'), all.get('poison'), roads.get('c'), roads.path('c')], [4, undefined, 3, ['a', 'b', 'c']])
  await t.throwsAsync(graph.run(gated()), { code: 'ALGORITHM_FAILED', message: /"run" failed at vertex "poison"/ })
  t.is((await graph.run(shortestPaths({ source: 'b' }))).get('poison'), 4)
})

test("a run of an author's algorithm ends with its signal, and with the graph", async (t) => {
  for (const code of ['ABORTED', 'CLOSED']) {
    const [graph, stop] = [await open(t), new AbortController()]
    const began = new Int32Array(new SharedArrayBuffer(4))
    graph.add('a', 'b')
    const run = t.throwsAsync(graph.run(faulty({ fault: 'loops', began }), { signal: stop.signal }), { code })
    while (Atomics.load(began, 0) === 0) await sleep(1)
    t.is((await graph.edgesOf('a')).length, 1)
    if (code === 'ABORTED') stop.abort()
    await graph.close()
    await run
  }
})

test('a background algorithm that does not fit the memory limit fails only its queries', async (t) => {
  const algorithms = { rank: pageRank(), count: triangles() }
  const graph = await open(t, { algorithms, background: ['count'], maxMemory: '40MB', threads: 2 })
  await graph.addBatch(randomEdges(1000, 50))
  t.true((await graph.query()).results.count.summary.total > 0)
  for (let seed = 0; seed < 12; seed++) await graph.addBatch(randomEdges(100_000, 20_000, seed))
  await t.throwsAsync(graph.query(), { code: 'OUT_OF_MEMORY', message: /algorithm "count" needs more memory/ })
  t.is((await graph.query({ only: ['rank'] })).edges, 1_201_000)
})

const onLinux = process.platform === 'linux' ? test : test.skip

onLinux('threads for heavy work are started only for it, and end with the graph', async (t) => {
  const { stdout, stderr } = await script(`
    const { readFileSync, readdirSync } = await import('node:fs')
    const name = (task) => { try { return readFileSync('/proc/self/task/' + task + '/comm', 'utf8') } catch { return '' } }
    const lanes = () => readdirSync('/proc/self/task').filter((task) => name(task).startsWith('edgetide-lane')).length
    const graph = await edgetide.Graph.open({ threads: 2, algorithms: { group: edgetide.components() } })
    graph.add(1, 2)
    await Promise.all([graph.query(), graph.edgesOf(1), graph.run(edgetide.triangles()), graph.edges().next()])
    const [light, src] = [lanes(), Uint32Array.from({ length: 300000 }, (_, at) => at)]
    await graph.addBatch({ src, dst: src })
    await graph.run(edgetide.triangles())
    const heavy = lanes()
    await graph.close()
    console.log(JSON.stringify([light, heavy, lanes()]))
  `)
  t.is(stdout.trim(), '[0,3,0]', stderr)
})
