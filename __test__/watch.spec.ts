/** `watch`: when it yields, what its changes compare with, and how it ends. */

import { PassThrough } from 'node:stream'
import { setImmediate, setTimeout as sleep } from 'node:timers/promises'

import { makeVector } from 'apache-arrow'
import test from 'ava'
import { components, hops } from 'edgetide'

import faulty from './fixtures/algorithms/faulty.js'
import { PlainModel, mixedStream } from './model.js'
import { collect, open, random, scratch, script } from './support.js'

const algorithms = { group: components(), hop: hops({ source: 'a' }) }
const END = { done: true, value: undefined }

const next = async (watch) => (await watch.next()).value

test('it yields at once, and then only when the graph has changed', async (t) => {
  const graph = await open(t, { algorithms, window: 10 })
  const watch = graph.watch({ interval: 0, only: ['hop'] })
  t.like(await next(watch), { events: 0, results: { group: undefined } })
  graph.add('a', 'b', { time: 0 })
  t.is((await next(watch)).edges, 1)
  const pending = next(watch)
  graph.advance(5)
  graph.delete('x', 'y')
  t.is(await Promise.race([pending, sleep(100, 'quiet')]), 'quiet')
  graph.advance(10)
  t.deepEqual((await pending).results.hop.changes(), [
    ['a', undefined],
    ['b', undefined],
  ])
})

const MANY = Uint32Array.from({ length: 20_000 }, (_, at) => at)

const WAYS = {
  add: (graph) => graph.add('c', 'd'),
  set: (graph) => graph.set('a', 'b'),
  update: (graph) => graph.update('a', 'b', { weight: 2 }),
  delete: (graph) => graph.delete('a', 'b'),
  deleteVertex: (graph) => graph.deleteVertex('a'),
  advance: (graph) => graph.advance(10),
  'a small batch': (graph) => graph.addBatch({ src: ['c'], dst: ['d'] }),
  'a large batch of arrays': (graph) => graph.addBatch({ src: [...MANY], dst: [...MANY] }),
  'a large batch of typed arrays': (graph) => graph.addBatch({ src: MANY, dst: MANY }),
  'a large batch with times': (graph) => graph.addBatch({ src: MANY, dst: MANY, time: MANY.map(() => 1) }),
  'a large batch of Arrow columns': (graph) => graph.addBatch({ src: makeVector(MANY), dst: makeVector(MANY) }),
  writable: (graph) => graph.writable().end({ src: 'c', dst: 'd' }),
  'a load of a file': (graph, t) => graph.load(scratch(t, 'edges', 'src,dst,time\nc,d,1\n')),
  'a load of text': (graph) => graph.load(['src,dst,time\nc,d,1\n']),
  'a load of objects': (graph) => graph.load([{ src: 'c', dst: 'd' }], { interleave: true }),
  replay: (graph) => collect(graph.replay([{ src: 'c', dst: 'd' }])),
}

for (const [name, give] of Object.entries(WAYS)) {
  test(`${name} wakes a watch that waits`, async (t) => {
    const graph = await open(t, { window: 10 })
    graph.add('a', 'b', { time: 0 })
    const watch = graph.watch({ interval: 0 })
    await watch.next()
    const pending = next(watch)
    // From here to its sleep, the watch waits for nothing but turns of the event loop.
    for (let turn = 0; turn < 10; turn++) await setImmediate()
    await give(graph, t)
    const { events, edges } = await pending
    t.like(await graph.query(), { events, edges })
    t.notDeepEqual([events, edges], [1, 1])
  })
}

test('a load wakes it, and so does expiry by the wall clock', async (t) => {
  const graph = await open(t, { algorithms, clock: 'wall' })
  const [watch, input] = [graph.watch({ interval: 10 }), new PassThrough()]
  await watch.next()
  const [pending, loading] = [next(watch), graph.load(input)]
  input.end('a b\n')
  t.is((await pending).edges, 1)
  await loading
  graph.set('a', 'b', { ttl: 0.3 })
  for await (const { edges } of watch) if (edges === 0) break
})

test('a slow reader gets the latest state and no backlog, and a fast one waits out the interval', async (t) => {
  const graph = await open(t, { algorithms })
  const watch = graph.watch({ interval: 80 })
  const start = performance.now()
  await watch.next()
  graph.add('a', 0)
  await watch.next()
  t.true(performance.now() - start >= 80)
  for (let id = 1; id < 10; id++) await sleep(20, graph.add('a', id))
  const { events, results } = await next(watch)
  t.deepEqual([events, results.hop.changes().length], [10, 9])
})

test('the changes of each watch add up to the graph, whatever else is asked or disposed', async (t) => {
  const [graph, model] = [await open(t, { algorithms, window: 20, threads: 3 }), new PlainModel({ window: 20 })]
  const events = [...mixedStream(random(5), 400), { op: 'add', src: 'end', dst: 'end' }]
  const apply = (mirror, changes) =>
    changes.forEach(([id, to]) => (to === undefined ? mirror.delete(id) : mirror.set(id, to)))
  const follow = async (interval) => {
    const mirror = new Map()
    for await (const snapshot of graph.watch({ interval })) {
      apply(mirror, snapshot.results.group.changes())
      t.deepEqual(Object.fromEntries(mirror), Object.fromEntries(snapshot.results.group))
      snapshot[Symbol.dispose]()
      if (snapshot.events === events.length) return mirror
    }
  }
  const [watches, queried, writable] = [[0, 5].map(follow), new Map(), graph.writable()]
  for (const event of events) {
    model.apply(event)
    await new Promise((resolve) => writable.write(event, resolve))
    if (model.events % 5 === 1) apply(queried, (await graph.query()).results.group.changes())
    if (model.events % 20 === 0) await sleep(1)
  }
  for (const mirror of [...(await Promise.all(watches)), queried])
    t.deepEqual(Object.fromEntries(mirror), Object.fromEntries(model.components()))
})

test('it ends with its signal, with return and with close, whatever it waits for', async (t) => {
  for (const interval of [0, 60_000]) {
    const [graph, stop] = [await open(t, { algorithms }), new AbortController()]
    const watches = [stop.signal, undefined, undefined].map((signal) => graph.watch({ interval, signal }))
    await Promise.all(watches.map(next))
    const pending = watches.map((watch) => watch.next())
    await sleep(10)
    for (const [index, end] of [() => stop.abort(), () => watches[1].return(), () => graph.close()].entries()) {
      await end()
      t.deepEqual(await pending[index], END)
    }
    t.throws(() => graph.watch(), { code: 'CLOSED' })
  }
  t.deepEqual(await collect((await open(t)).watch({ signal: AbortSignal.abort() })), [])
})

test('a failure of the graph is thrown, and bad options at the call', async (t) => {
  const graph = await open(t, { algorithms: { bad: faulty({ fault: 'throws' }) }, threads: 1 })
  for (const options of [{ interval: -1 }, { interval: '1s' }, { only: ['good'] }, { signal: 1 }, { every: 1 }]) {
    t.throws(() => graph.watch(options), { code: 'INVALID_OPTION' })
  }
  const watching = collect(graph.watch())
  graph.add('a', 'b')
  await t.throwsAsync(watching, { code: 'ALGORITHM_FAILED' })
})

test('it keeps the process alive while it waits, and no longer', async (t) => {
  const ran = await script(`
    const graph = await edgetide.Graph.open({ clock: 'wall' })
    graph.add('a', 'b', { ttl: 0.2 })
    for await (const { edges } of graph.watch()) if (edges === 0) break
    const stop = new AbortController()
    setTimeout(() => stop.abort(), 50)
    for await (const { edges } of (await edgetide.Graph.open()).watch({ interval: 0, signal: stop.signal })) console.log(edges)`)
  t.deepEqual(ran, { status: 0, stdout: '0\n', stderr: '' })
})
