/** A graph with a directory: what it keeps, when, and what it refuses. `crates/directory` tests the files byte by byte. */

import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'

import { vectorFromArray } from 'apache-arrow'
import test from 'ava'
import { Graph, components, hops, shortestPaths } from 'edgetide'

import widestPath from '../examples/widest-path.js'
import { clusterOf, startWorkers } from './cluster-support.js'
import { collect, open, scratch } from './support.js'

const filesIn = (directory) =>
  Object.fromEntries(fs.readdirSync(directory).map((name) => [name, fs.readFileSync(join(directory, name), 'latin1')]))
const bytesIn = (directory) =>
  fs
    .readdirSync(directory)
    .reduce((sum, name) => sum + (fs.statSync(join(directory, name), { throwIfNoEntry: false })?.size ?? 0), 0)
const pairs = async (graph) => (await collect(graph.edges())).map(({ src, dst }) => src + dst)

/** The graph that a crash at this moment would leave. */
function afterCrash(t, directory, options = {}) {
  const copy = scratch(t, 'copy')
  fs.cpSync(directory, copy, { recursive: true })
  return open(t, { ...options, directory: copy })
}

async function savedBytes(t, graph) {
  const path = scratch(t, 'saved')
  await graph.save(path, { note: 0 })
  return fs.readFileSync(path)
}

test('a commit keeps the events before its call, and no later one', async (t) => {
  const directory = join(scratch(t, 'a'), 'new', 'state')
  const graph = await open(t, { directory: pathToFileURL(directory) })
  t.is(graph.restored, undefined)
  graph.add('a', 'b')
  await graph.query()
  t.is((await afterCrash(t, directory)).restored, undefined)

  const note = { offset: 1 }
  graph.add('b', 'c')
  const first = graph.commit({ note: 'replaced' })
  graph.add('c', 'a long name')
  const second = graph.commit({ note })
  note.offset++
  graph.add('another long name', 'e')
  t.is(graph.stats().events, 4)
  await Promise.all([first, second])
  t.is(graph.stats().committed, 3)
  const crashed = await afterCrash(t, directory)
  t.deepEqual([crashed.restored, crashed.stats().committed], [{ events: 3, note: { offset: 1 } }, 3])
  t.deepEqual(await pairs(crashed), ['ab', 'bc', 'ca long name'])
  t.deepEqual(await pairs(graph), ['ab', 'bc', 'ca long name', 'another long namee'])
})

test('a commit is not overtaken by the query of a lone event, nor lost in a full buffer', async (t) => {
  const directory = scratch(t, 'state')
  const graph = await open(t, { directory })
  graph.add(1, 2)
  await Promise.all([graph.commit(), graph.query()])
  t.is(graph.stats().committed, 1)
  const commits = Array.from({ length: 20_000 }, (_, at) => (graph.add(at, at + 1), at < 19_000 && graph.commit()))
  await Promise.all(commits)
  t.is((await afterCrash(t, directory)).restored.events, 19_001)
})

test('close commits, unless the last commit had a note', async (t) => {
  const directory = scratch(t, 'state')
  async function life(work) {
    const graph = await Graph.open({ directory })
    const pending = work(graph)
    await Promise.all([graph.close(), pending])
    await using next = await Graph.open({ directory })
    return next.restored
  }
  t.deepEqual(await life((graph) => graph.add(1, 2)), { events: 1, note: undefined })
  t.deepEqual(await life((graph) => (graph.add(1, 2), [graph.commit({ note: null }), graph.add(1, 2)][0])), {
    events: 2,
    note: null,
  })
  t.deepEqual(await life((graph) => graph.add(1, 2)), { events: 2, note: null }, 'also one of an earlier life')
  t.deepEqual(await life((graph) => graph.commit()), { events: 2, note: null }, 'a note holds until the next event')
  t.deepEqual(await life((graph) => (graph.add(1, 2), [graph.commit(), graph.add(1, 2)][0])), {
    events: 4,
    note: undefined,
  })

  const stop = new AbortController()
  const graph = await Graph.open({ directory, signal: stop.signal })
  graph.add(1, 2)
  stop.abort()
  await t.throwsAsync(graph.commit(), { code: 'ABORTED' })
  await graph.close()
  t.is((await open(t, { directory })).restored.events, 5)
})

test('every way of giving events is kept, with the counters and the options', async (t) => {
  const schema = {
    types: ['pay'],
    keys: true,
    properties: { amount: 'number', memo: 'text' },
    labels: { Bad: {} },
  } as const
  const directory = scratch(t, 'state')
  const graph = await open(t, {
    directory,
    schema,
    window: '1h',
    timeUnit: 'ms',
    late: 'drop',
    maxJump: '1m',
    threads: 3,
  })
  graph.add('a', 'b', { time: 10, type: 'pay', key: 'k', amount: 0.1, ttl: 5000 })
  graph.add('late', 'b', { time: 1 })
  graph.label('b', 'Bad')
  const ids = Uint32Array.from({ length: 100_000 }, (_, at) => at)
  await graph.addBatch({ src: ids, dst: ids.toReversed() })
  await graph.addBatch({
    src: ids,
    dst: ids,
    time: Float64Array.from(ids, (at) => 10 + at / 8),
    weight: Float64Array.from(ids),
  })
  await graph.addBatch({ src: ['x', 'y'], dst: ['y', 'é'], memo: ['one', null], key: ['k2', 'k3'] })
  await graph.addBatch({ src: vectorFromArray(['p']), dst: vectorFromArray(['q']) })
  await new Promise((resolve) => graph.writable().end({ op: 'delete', src: 3, dst: 3 }, resolve))
  await graph.load(scratch(t, 'edges.csv', 'src,dst,time,amount\nf,g,20000,7\ng,h,never,8\n'), {
    skipBad: true,
    onNotice() {},
  })
  await graph.load([{ op: 'update', src: 'f', dst: 'g', weight: 2, time: 20_001 }])
  graph.deleteEdge('k2')
  graph.delete('no', 'edge')
  graph.advance(3_600_012)
  await graph.commit()
  for (const threads of [1, 4]) {
    const crashed = await afterCrash(t, directory, { threads, maxJump: '1s' })
    t.true((await savedBytes(t, crashed)).equals(await savedBytes(t, graph)))
    t.like(crashed.stats(), { late: 1, dropped: 1 })
  }
})

test('the direction of a first file is kept', async (t) => {
  const directory = scratch(t, 'state')
  const graph = await open(t, { directory })
  await graph.load(scratch(t, 'edges.mtx', '%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n'))
  await graph.commit()
  const crashed = await afterCrash(t, directory, { algorithms: { far: hops({ source: '1' }) } })
  t.is((await crashed.query()).results.far.get('2'), 1)
})

test('on the wall clock, edges keep their times, and expire while the graph is down', async (t) => {
  const directory = scratch(t, 'state')
  const graph = await open(t, { directory, clock: 'wall', timeUnit: 'ms' })
  graph.add('a', 'b', { ttl: '1h' })
  const lasting = await collect(graph.edges())
  await sleep(5)
  graph.add('b', 'c', { ttl: 20 })
  await graph.commit()
  const [first, second] = await collect((await afterCrash(t, directory)).edges())
  t.deepEqual([[first], second.time > first.time, second.until - second.time], [lasting, true, 20])
  await sleep(25)
  t.deepEqual(await collect((await afterCrash(t, directory, { clock: 'wall' })).edges()), lasting)
})

test('a schema may grow in any order, and options that contradict the folder leave it free and as it was', async (t) => {
  const directory = scratch(t, 'state')
  const lives = [{ b: 'text' }, { a: 'number', b: 'text' }, { c: 'boolean', b: 'text', a: 'number' }] as const
  for (const [at, properties] of lives.entries()) {
    await using graph = await Graph.open({ directory, schema: { properties }, window: 10 })
    graph.add(at, 9, { time: at, a: at > 0 ? 5 : undefined, b: `b${at}`, ...(at > 1 && { c: true }) } as never)
  }
  const before = filesIn(directory)
  const refused = [
    [{ schema: { properties: lives[1] } }, /has the property "c"/],
    [{ window: 11 }, /a window of 10/],
    [{ undirected: true }, /directed edges/],
    [{ timeUnit: 'ms' }, /times in s/],
    [{ appendOnly: true }, /appendOnly/],
    [{ signal: AbortSignal.abort() }, /aborted/],
  ] as const
  for (const [options, message] of refused) await t.throwsAsync(Graph.open({ directory, ...options }), { message })
  t.deepEqual(filesIn(directory), before)
  const edges = await collect((await open(t, { directory })).edges())
  t.deepEqual(
    edges.map(({ a, b, c }) => [a, b, c]),
    [
      [undefined, 'b0', undefined],
      [5, 'b1', undefined],
      [5, 'b2', true],
    ],
  )
})

test('restore starts a new folder, and is refused by one that holds a graph', async (t) => {
  const [restore, directory] = [scratch(t, 'saved'), scratch(t, 'state')]
  const first = await open(t, { window: '5events' })
  first.add('a', 'b', { weight: -1 })
  await first.save(restore, { note: 7 })
  const algorithms = { far: shortestPaths({ source: 'a' }) }
  await t.throwsAsync(Graph.open({ restore, directory, algorithms }), { message: /weight -1/ })
  const graph = await Graph.open({ restore, directory })
  t.deepEqual(
    [graph.restored, (await afterCrash(t, directory)).restored],
    [
      { events: 1, note: 7 },
      { events: 1, note: 7 },
    ],
  )
  graph.set('a', 'b', { weight: 3 })
  await graph.commit()
  await graph.close()
  await t.throwsAsync(Graph.open({ restore, directory }), { code: 'INVALID_OPTION', message: /holds a graph already/ })
  t.is((await (await open(t, { directory, algorithms })).query()).results.far.get('b'), 3)
})

test('a folder that is in use, is a file, holds other files or is damaged is refused', async (t) => {
  const directory = scratch(t, 'state')
  const graph = await Graph.open({ directory })
  await t.throwsAsync(Graph.open({ directory: `${directory}/.` }), { code: 'BUSY', message: /in use/ })
  graph.add('a', 'b')
  await graph.close()
  const journal = join(directory, 'graph-0000000001.journal')
  fs.writeFileSync(journal, fs.readFileSync(journal).fill(0xaa, 75, 76))
  const before = filesIn(directory)
  await t.throwsAsync(Graph.open({ directory }), {
    code: 'BAD_CHECKPOINT',
    message: /1\.journal is damaged at byte 59 /,
  })
  t.deepEqual(filesIn(directory), before)

  const file = scratch(t, 'notes.txt', 'mine')
  await t.throwsAsync(Graph.open({ directory: file }), { code: 'INVALID_OPTION', message: /is a file/ })
  await t.throwsAsync(Graph.open({ directory: dirname(file) }), { code: 'INVALID_OPTION', message: /"notes.txt"/ })
  t.deepEqual(filesIn(dirname(file)), { 'notes.txt': 'mine' })
  await t.throwsAsync(Graph.open({ directory: join(file, 'below') }), { code: 'IO' })
  await t.throwsAsync(Graph.open({ directory: '' }), { message: /the path of a folder/ })
})

test('commit needs a directory, and a note that JSON can hold', async (t) => {
  await t.throwsAsync((await open(t)).commit(), { code: 'INVALID_OPTION', message: /directory/ })
  const graph = await open(t, { directory: scratch(t, 'state') })
  await t.throwsAsync(graph.commit({ note: 1n }), { code: 'INVALID_OPTION', message: /note/ })
  await t.throwsAsync(graph.commit({ notes: 1 } as never), { message: /Did you mean "note"/ })
})

test('the folder follows the live graph, under a window and when most of it leaves', async (t) => {
  const directory = scratch(t, 'state')
  const graph = await open(t, { directory, window: 20_000 })
  async function settlesWithin(bytes) {
    while (bytesIn(directory) > bytes) await sleep(10)
  }
  for (let time = 0; time < 300_000;) {
    for (const end = time + 5000; time < end; time++)
      graph.add(`account ${time % 977}`, `card ${time % 1009}`, { time })
    await graph.commit()
  }
  await settlesWithin(2 * (await savedBytes(t, graph)).length)
  graph.advance(319_900)
  await graph.commit()
  await settlesWithin(80_000)
  await graph.close()
  t.is((await (await open(t, { directory })).query()).edges, 99)
})

for (const [kind, algorithms] of Object.entries({
  'built-in': { group: components() },
  "author's": { width: widestPath({ source: 'a' }) },
})) {
  test(`a deleted vertex is gone from the files after close, with ${kind} algorithms`, async (t) => {
    const directory = scratch(t, 'state')
    const graph = await Graph.open({ directory, algorithms, threads: 2 })
    graph.add('a', 'b')
    graph.add('a', 'ann@example.com')
    await graph.commit()
    const isStored = () => Object.values(filesIn(directory)).join().includes('ann@')
    t.true(isStored())
    graph.deleteVertex('ann@example.com')
    await graph.close()
    t.false(isStored())
    t.deepEqual(await pairs(await open(t, { directory, algorithms, threads: 1 })), ['ab'])
  })
}

test("a cluster's caller holds the folder, which also opens on one machine", async (t) => {
  const [directory, cluster] = [scratch(t, 'state'), clusterOf(...(await startWorkers(t, 2)))]
  for (const [life, options] of [{ cluster }, {}, { cluster }, { cluster }].entries()) {
    await using graph = await Graph.open({ ...options, directory, threads: 1, window: '3000events' })
    const newest = (await collect(graph.edges())).map(({ src }) => Number(src))
    t.deepEqual(
      newest,
      Array.from({ length: life && 3000 }, (_, at) => life * 30_000 - 3000 + at),
    )
    for (let at = life * 30_000; at < (life + 1) * 30_000; at++) graph.add(at, at % 50)
  }
  t.true(bytesIn(directory) < 300_000)
})
