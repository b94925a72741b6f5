import { createReadStream } from 'node:fs'
import { createInterface } from 'node:readline'
import { PassThrough } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'

import test from 'ava'
import { components, shortestPaths } from 'edgetide'

import { collect, open, scratch, script } from './support.js'

const TIMED = Array.from({ length: 11 }, (_, time) => `${time} ${time + 1} ${time}\n`).join('')

async function replay(t, source, options, graphOptions = {}) {
  const snapshots = await collect((await open(t, graphOptions)).replay(source, options))
  return snapshots.map(({ time, events }) => [time, events])
}

test('every kind of source gives the same snapshots', async (t) => {
  const path = scratch(t, 'edges.txt', TIMED)
  const events = Array.from({ length: 11 }, (_, time) => ({ src: time, dst: time + 1, time }))
  const slowly = async function* (items) {
    yield* items
  }
  const sources = [
    path,
    createReadStream(path),
    gzipSync(TIMED),
    slowly(TIMED),
    slowly(events),
    events,
    new Response(TIMED).body,
  ]
  for (const source of sources)
    t.deepEqual(await replay(t, source, { every: 4 }), [
      [0, 1],
      [4, 5],
      [8, 9],
      [10, 11],
    ])
})

test('snapshots come when due, and the last is not repeated', async (t) => {
  const columns = 'src,dst,time'
  t.deepEqual(await replay(t, [TIMED], { every: '5events', columns }), [
    [4, 5],
    [9, 10],
    [10, 11],
  ])
  t.deepEqual(await replay(t, [TIMED], { every: '11events', columns }), [[10, 11]])
  t.deepEqual(await replay(t, ['a b -3\nb c 9\n'], { every: 4 }), [
    [0, 1],
    [4, 1],
    [8, 1],
    [9, 2],
  ])
  t.deepEqual(await replay(t, [], { every: 4 }), [[null, 0]])
})

test('a file out of order is sorted with a notice, and a stream is refused', async (t) => {
  const [text, notices] = ['a b 5\nb c 1\nc d 9\n', []]
  const sorted = [
    [4, 1],
    [8, 2],
    [9, 3],
  ]
  t.deepEqual(
    await replay(t, scratch(t, 'late.txt', text), { every: 4, onNotice: (notice) => notices.push(notice) }),
    sorted,
  )
  t.regex(notices[1], /sorted by time/)
  t.deepEqual(await replay(t, [text], { every: 4, late: 'sort' }), sorted)
  t.deepEqual(await replay(t, [text], { every: 4, late: 'drop' }), [
    [8, 1],
    [9, 2],
  ])
  await t.throwsAsync(replay(t, [text], { every: 4 }), { code: 'LATE_EVENT', message: /line 2/ })
})

test('a failed load says how many events it gave, and the graph goes on', async (t) => {
  const graph = await open(t, { algorithms: { far: shortestPaths({ source: 'a' }) } })
  const path = scratch(t, 'bad.txt', 'a b 1\n# note\nb c 2\nc d -1\nd e x\na f 1\n')
  t.like(await t.throwsAsync(graph.load(path), { message: /bad\.txt, line 4: .*negative.*2 events were taken/ }), {
    events: 2,
  })
  graph.add('c', 'z')
  t.is((await graph.query()).results.far.get('z'), 4)
  t.deepEqual(await graph.load(path, { skipBad: true }), { events: 3, skipped: 2, dropped: 0 })
  await t.throwsAsync(graph.load(`${path}.missing`), { code: 'IO', message: /missing/ })
  t.like(
    await t.throwsAsync(
      graph.load([
        { src: 1, dst: 2 },
        { src: 1.5, dst: 2 },
      ]),
      { message: /item 2/ },
    ),
    { events: 1 },
  )
})

test('a source that fails is not taken for one that ended', async (t) => {
  const graph = await open(t)
  const broken = async function* () {
    yield '1 2\n3 4\n5 6'
    throw new Error('the line dropped')
  }
  await t.throwsAsync(graph.load(broken()), { code: 'IO', message: /the line dropped/ })
  t.is((await graph.query()).events, 2)
})

test('a file that says it is undirected makes a new graph so, and is refused by a directed one', async (t) => {
  const path = scratch(t, 'pair.mtx', '%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n')
  const graph = await open(t, { algorithms: { far: shortestPaths({ source: 1 }) }, appendOnly: true, threads: 3 })
  await graph.load(path)
  t.is((await graph.query()).results.far.get(2), 1)
  await t.throwsAsync((await open(t, { undirected: false })).load(path), { message: /undirected: true/ })
})

test('during a load, queries see what was read and other events are refused', async (t) => {
  const [graph, stream] = [await open(t, { algorithms: { group: components() } }), new PassThrough()]
  const loading = graph.load(stream)
  stream.write('1 2\n3 4\n')
  while ((await graph.query()).events < 2);
  t.throws(() => graph.add(5, 6), { code: 'BUSY' })
  await t.throwsAsync(graph.load(['7 8\n']), { code: 'BUSY' })
  stream.end('2 3\n')
  t.like(await loading, { events: 3 })
  graph.add(5, 6)
  t.deepEqual((await graph.query()).results.group.summary, { count: 2, largest: 4 })
})

test('a break, a signal and close each release a silent input', async (t) => {
  for (const end of ['break', 'abort', 'close']) {
    const [graph, stream, controller] = [await open(t), new PassThrough(), new AbortController()]
    stream.write('1 2\n3 4\n')
    const loop = async () => {
      for await (const snapshot of graph.replay(stream, { every: '2events', signal: controller.signal })) {
        t.is((await graph.query()).events, snapshot.events)
        if (end === 'break') break
        setTimeout(() => (end === 'abort' ? controller.abort() : graph.close()), 10)
      }
    }
    if (end === 'break') await loop()
    else await t.throwsAsync(loop(), { code: end === 'abort' ? 'ABORTED' : 'CLOSED' })
    t.true(stream.destroyed)
    if (end !== 'close') t.true(graph.add(5, 6))
  }
})

test('a replay that is cut off never reports its end', async (t) => {
  for (let round = 0; round < 100; round++) {
    const graph = await open(t, { threads: 1 })
    const replaying = graph.replay([TIMED], { every: '1events' })
    await replaying.next()
    const rest = t.throwsAsync(collect(replaying), { code: 'CLOSED' })
    for (let turn = 0; turn < round % 5; turn++) await Promise.resolve()
    await Promise.all([graph.close(), rest])
  }
})

test('aborting a paused replay frees the graph and the input at once', async (t) => {
  const [graph, stream, controller] = [await open(t), new PassThrough(), new AbortController()]
  stream.write('1 2\n3 4\n')
  const replaying = graph.replay(stream, { every: '1events', signal: controller.signal })
  await replaying.next()
  controller.abort()
  graph.add(5, 6)
  t.true(stream.destroyed)
  t.like(await t.throwsAsync(replaying.next(), { code: 'ABORTED' }), { events: 1 })
  t.is((await graph.query()).events, 2)
})

test('a paused replay of a stream does not keep the process alive', async (t) => {
  const source = `const lines = function* () { for (;;) yield '1 2\\n'.repeat(10_000) }
    const graph = await edgetide.Graph.open()
    console.log((await graph.replay(lines(), { every: '10events' }).next()).value.events)`
  t.like(await script(source), { status: 0, stdout: '10\n' })
})

test('an abort that comes with a snapshot frees the graph', async (t) => {
  const [graph, controller] = [await open(t), new AbortController()]
  const onNotice = (notice) => /sorted/.test(notice) && controller.abort()
  const options = { every: 4, signal: controller.signal, onNotice }
  await graph
    .replay(scratch(t, 'late.txt', 'a b 5\nb c 1\nc d 9\n'), options)
    .next()
    .catch(() => {})
  t.true(graph.add('x', 'y'))
})

test('a load that never ends still tells of skipped rows', async (t) => {
  const [graph, stream] = [await open(t), new PassThrough()]
  stream.write('src,dst,weight\na,b,1\nb,c,heavy\nc,d,1\n')
  const onNotice = (notice) => /line 3/.test(notice) && stream.end()
  t.like(await graph.load(stream, { skipBad: true, onNotice }), { events: 2, skipped: 1 })
})

test('lines without their ends are read as lines or refused, and never joined', async (t) => {
  const graph = await open(t)
  t.like(await graph.load(createInterface({ input: createReadStream(scratch(t, 'e.txt', TIMED)) })), { events: 11 })
  t.like(await t.throwsAsync(graph.load(['a,b', 'c,d']), { message: /no line end/ }), { events: 0 })
  t.like(await graph.load(['{"src":1,"dst":2}', '{"src":2,"dst":3}']), { events: 2 })
  t.like(await graph.load(['a,b']), { events: 1 })
})

test('event objects can be skipped, and a misspelled key is not', async (t) => {
  const [graph, events] = [await open(t), [{ source: 1 }, { src: 1, dst: 2 }, { src: 1 }, { src: 2, dst: 3 }]]
  await t.throwsAsync(graph.load(events), { message: /item 1 .*source: 1.*src and dst/ })
  t.like(await graph.load(events, { skipBad: true }), { events: 2, skipped: 2 })
  t.throws(() => graph.add(1, 2, { wieght: 5 }), { code: 'INVALID_INPUT', message: /wieght/ })
})

test('event objects are not text, so no encoding garbles them, and they are the events of calls', async (t) => {
  const graph = await open(t)
  const events = [
    { src: 'é', dst: '東京', weight: 0.1 + 0.2, time: 1 / 3 },
    { src: '', dst: ' "b"\n', weight: 1, time: 2 },
  ]
  await graph.load(events, { encoding: 'windows-1250', transpose: true })
  t.deepEqual(
    await collect(graph.edges()),
    events.map(({ src, dst, ...rest }) => ({ src: dst, dst: src, ...rest })),
  )
})

test('event objects are sorted, paced and placed in errors, across blocks and skipped items', async (t) => {
  const falling = Array.from({ length: 20_000 }, (_, at) => ({ src: at, dst: at + 1, time: 20_000 - at }))
  t.deepEqual(await replay(t, falling, { every: 10_000, late: 'sort' }), [
    [10_000, 10_000],
    [20_000, 20_000],
  ])
  const [notices, rising] = [[], falling.toReversed()]
  const flawed = [...rising.slice(0, 9000), null, ...rising.slice(9000, 9005), rising[0]]
  const loading = (await open(t, { window: 5 })).load(flawed, { skipBad: true, onNotice: (text) => notices.push(text) })
  t.like(await t.throwsAsync(loading, { code: 'LATE_EVENT', message: /item 9007: time 1 / }), { events: 9005 })
  t.regex(notices.join(), /first at item 9001 /)

  const start = performance.now()
  await (await open(t)).load(rising.slice(0, 21), { rate: 100 })
  t.true(performance.now() - start >= 150)
})

test('an event object of a quiet source is not held back, and a fast source is', async (t) => {
  const [graph, stream] = [await open(t), new PassThrough({ objectMode: true })]
  const loading = graph.load(stream)
  stream.write({ src: 1, dst: 2 })
  while ((await graph.query()).events < 1);
  stream.end()
  await loading

  let given = 0
  const endless = function* () {
    for (;;) yield { src: given++, dst: 0 }
  }
  const replaying = graph.replay(endless(), { every: '2events' })
  await replaying.next()
  for (let seen = -1; seen < given && given < 1e6; await sleep(100)) seen = given
  t.true(given < 1e6, `${given}`)
  await replaying.return()
})
