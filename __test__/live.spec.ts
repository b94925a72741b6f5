/** What a live service needs beside its events: the wall clock, loads that interleave, and a note in a checkpoint. */

import { PassThrough } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'

import test from 'ava'
import { components } from 'edgetide'

import { Desk } from './cli-support.js'
import { collect, open, scratch, script } from './support.js'

for (const [timeUnit, perMillisecond] of Object.entries({ s: 1e-3, ms: 1, us: 1e3 })) {
  test(`under the wall clock an event with no time gets the present one, in ${timeUnit}`, async (t) => {
    const graph = await open(t, { clock: 'wall', timeUnit, window: '1h', maxJump: '1m' })
    const ways = [
      () => graph.add('a', 'b'),
      () => graph.addBatch({ src: ['c'], dst: ['d'] }),
      () => graph.load([{ src: 'e', dst: 'f' }]),
      () => graph.load(['g h\n']),
    ]
    const spans = []
    for (const give of ways) {
      // The event loop stands still, so the timer cannot be what moves the clock.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5)
      const before = Date.now()
      await give()
      spans.push([before, Date.now()])
    }
    const times = (await collect(graph.edges())).map(({ time }) => Math.round(time / perMillisecond))
    t.deepEqual(
      times.map((time, at) => time >= spans[at][0] && time <= spans[at][1]),
      [true, true, true, true],
    )
  })
}

test('a quiet graph expires under the wall clock, and an event from the future is no obstacle', async (t) => {
  const graph = await open(t, { clock: 'wall', window: '30ms' })
  graph.add('a', 'b')
  graph.add('c', 'd', { ttl: '1h' })
  await sleep(40)
  t.like(await graph.query(), { events: 2, edges: 1, vertices: 2 })

  const soon = Math.ceil(Date.now() / 1000) + 600
  graph.add('e', 'f', { time: soon })
  graph.add('g', 'h')
  t.like(await graph.query(), { time: soon, edges: 3 })
  t.throws(() => graph.add('i', 'j', { time: 5 }), { code: 'LATE_EVENT' })
})

test('a graph under the wall clock is restored, and what fell due in between expires', async (t) => {
  const path = scratch(t, 'graph')
  for (const options of [{}, { window: '30d', undirected: true, maxJump: '1m' }]) {
    const first = await open(t, { ...options, clock: 'wall' })
    first.set('a', 'b')
    first.set('c', 'd', { ttl: '30ms' })
    await first.save(path)
    await sleep(40)
    const second = await open(t, { ...options, clock: 'wall', restore: path })
    second.add('e', 'f')
    t.like(await second.query(), { events: 3, edges: 2 })
  }
})

test('milliseconds are refused wherever seconds are assumed and counted on', async (t) => {
  const ids = new Uint32Array(100_000)
  const mistakes = [
    (graph) => graph.add('c', 'd', { time: Date.now() }),
    (graph) => graph.set('c', 'd', { until: Date.now() }),
    (graph) => graph.advance(Date.now()),
    (graph) => graph.addBatch({ src: ['c'], dst: ['d'], time: [Date.now()] }),
    (graph) => graph.addBatch({ src: ids, dst: ids, time: new Float64Array(ids.length).fill(Date.now()) }),
    (graph) => graph.load([{ src: 'c', dst: 'd', time: Date.now() }]),
    (graph) => graph.load([{ src: 'c', dst: 'd', time: new Date(), until: Date.now() }]),
  ]
  for (const [options, details] of [[{ clock: 'wall' }], [{ window: '1d' }], [{}, { ttl: '1h' }]]) {
    const graph = await open(t, options)
    graph.add('a', 'b', { time: new Date(), ...details })
    for (const make of mistakes) {
      await t.throwsAsync(async () => make(graph), { message: /too large for seconds.*timeUnit/ }, `${make}`)
    }
    t.like(await graph.query(), { events: 1, edges: 1 })
  }
})

test('a stale heartbeat is dropped where order matters', async (t) => {
  const graph = await open(t, { window: 60, late: 'drop' })
  for (const time of [100, 10]) graph.set('a', 'b', { time, ttl: 30 })
  t.like(await graph.query(), { events: 1, edges: 1 })
})

test('a lifetime in an update gets one warning', async (t) => {
  const { stderr } = await script(`
    const graph = await edgetide.Graph.open()
    graph.add('a', 'b', { time: 0, ttl: 5 })
    for (const ttl of [null, 9, 10]) graph.update('a', 'b', { weight: 2, ttl })
    await graph.close()`)
  t.is(stderr.match(/ttl is ignored in an update.*set/g).length, 1)
})

test('the wall clock moves with no call, and holds neither the process nor a dropped graph', async (t) => {
  const { status, stdout } = await script(`
    import { setTimeout as sleep } from 'node:timers/promises'
    import { originOf } from './dist/graph/checkpoint.js'
    import { Core } from './dist/graph/core.js'
    let core = await Core.open(await originOf({ clock: 'wall' }))
    const start = Date.now() / 1000 + 0.2
    for (const until of [start, start + 3600]) core.writer.write(0, 'a', 'b', { until })
    do await sleep(10)
    while (!(core.native.counters().clock >= start))
    const weak = new WeakRef(core)
    core = undefined
    do await sleep(10).then(gc)
    while (weak.deref())
    globalThis.kept = await edgetide.Graph.open({ clock: 'wall' })
    kept.add('a', 'b', { ttl: '1h' })
    await sleep(100)
    console.log('done')`)
  t.deepEqual([status, stdout], [0, 'done\n'])
})

test('calls and loads are taken between the events of a load that interleaves, and each counts its own', async (t) => {
  const graph = await open(t, { algorithms: { group: components() } })
  const streams = [new PassThrough(), new PassThrough({ objectMode: true })]
  const [text, objects] = streams.map((stream) => graph.load(stream, { interleave: true }))
  streams[0].write('1 2\n3 4\n')
  streams[1].write({ src: 5, dst: 6 })
  while ((await graph.query()).events < 3);
  graph.delete(3, 4)
  await graph.addBatch({ src: [2], dst: [5] })
  await t.throwsAsync(graph.load(['7 8\n']), { code: 'BUSY', message: /interleave/ })
  streams[0].end('6 7\n')
  t.deepEqual(await text, { events: 3, skipped: 0, dropped: 0 })
  graph.add(7, 8)
  streams[1].end({ src: 0.5 })
  t.like(await t.throwsAsync(objects, { code: 'INVALID_INPUT' }), { events: 1 })
  t.deepEqual((await graph.query()).results.group.summary, { count: 1, largest: 6 })

  const stream = new PassThrough()
  const alone = graph.load(stream)
  await t.throwsAsync(graph.load(['7 8\n'], { interleave: true }), { code: 'BUSY' })
  t.throws(() => graph.add(1, 2), { code: 'BUSY' })
  stream.end()
  await alone
})

test('a call that races with a load is either taken or refused to its caller', async (t) => {
  const graph = await open(t, { window: 1e9 })
  const rows = Array.from({ length: 50_000 }, (_, time) => `load ${time} ${time}\n`)
  const chunks = Array.from({ length: 500 }, (_, at) => rows.slice(100 * at, 100 * at + 100).join(''))
  let [report, taken, refused] = [undefined, 0, 0]
  const loading = graph.load(chunks, { interleave: true, late: 'drop', rate: 2e5 }).then((done) => (report = done))
  while (!report) {
    const { time } = await graph.query()
    for (const ahead of [-1, 0, 50]) {
      try {
        graph.add('call', 'x', { time: (time ?? 0) + ahead })
        taken++
      } catch (error) {
        if (error.code !== 'LATE_EVENT') throw error
        refused++
      }
    }
  }
  await loading
  t.true(taken > 0 && refused > 0)
  t.is(report.events + report.dropped, rows.length)
  t.is((await graph.query()).edges, report.events + taken)
})

test('a note comes back as it was at the call, with the number of events', async (t) => {
  const [graph, path] = [await open(t), scratch(t, 'graph')]
  t.is(graph.restored, undefined)
  graph.add(1, 2)
  const offsets = { topic: 'é\ud800', partitions: [4, null] }
  const saving = graph.save(path, { note: offsets })
  offsets.partitions[0]++
  graph.add(2, 3)
  await saving
  const restored = await open(t, { restore: path })
  t.deepEqual(restored.restored, { events: 1, note: { ...offsets, partitions: [4, null] } })

  const saved = async (options?) =>
    (await open(t, { restore: await restored.save(path, options).then(() => path) })).restored
  t.deepEqual(await saved(), restored.restored)
  for (const note of [null, 0, false, '', 'x'.repeat(5e6)]) t.true((await saved({ note })).note === note)
  restored.add(3, 4)
  t.deepEqual(await saved(), { events: 2, note: undefined })
})

test('a note that JSON would change is refused, and the file stays', async (t) => {
  const [graph, path] = [await open(t), scratch(t, 'graph')]
  await graph.save(path, { note: 1 })
  const circle = { self: {} }
  circle.self = circle
  for (const note of [1n, { at: NaN }, { at: new Date(0) }, new Date(0), [new Map([[1, 2]])], () => {}, circle]) {
    await t.throwsAsync(graph.save(path, { note }), { code: 'INVALID_OPTION', message: /^note is .*JSON/ })
  }
  await t.throwsAsync(graph.save(path, { notes: 2 }), { code: 'INVALID_OPTION' })
  t.is((await open(t, { restore: path })).restored.note, 1)
})

test('a save drops nothing that was read: no note, weight or time that the run did not need', async (t) => {
  const desk = new Desk({ input: 'src,dst,weight,time\na,b,2.5,7\nb,c,-1,3\n' })
  await (await open(t)).save(desk.path('saved'), { note: { offset: 9 } })
  await desk.snapshots('components input --checkpoint saved')
  const graph = await open(t, { restore: desk.path('saved') })
  t.deepEqual(graph.restored, { events: 2, note: { offset: 9 } })
  t.deepEqual(await collect(graph.edges()), [
    { src: 'a', dst: 'b', weight: 2.5, time: 7 },
    { src: 'b', dst: 'c', weight: -1, time: 3 },
  ])
})
