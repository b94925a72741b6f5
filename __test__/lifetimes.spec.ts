/** Vertex deletes, upserts and lifetimes, by every way of giving events. */

import { once } from 'node:events'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'

import test from 'ava'
import { components, shortestPaths } from 'edgetide'

import { Desk, lastOf, runOn, valuesOf } from './cli-support.js'
import { PlainModel, mixedStream } from './model.js'
import { collect, open, random, scratch } from './support.js'

const KEYS = ['op', 'src', 'dst', 'weight', 'time', 'ttl', 'until']
const COLUMNS = KEYS.map((key) => `${key}=${key}`).join()

const toCsv = (events) =>
  [KEYS, ...events.map((event) => KEYS.map((key) => event[key]))].map((row) => `${row}\n`).join('')
const pairsOf = async (graph) => (await collect(graph.edges())).map(({ src, dst }) => `${src}-${dst}`).join()

const WAYS = {
  calls(graph, events) {
    for (const { op, src, dst, ...details } of events) {
      if (op === 'delete-vertex') graph.deleteVertex(src, details)
      else graph[op](src, dst, details)
    }
  },
  batch: (graph, events) =>
    graph.addBatch(Object.fromEntries(KEYS.map((key) => [key, events.map((event) => event[key])]))),
  writable: (graph, events) => pipeline(Readable.from(events), graph.writable()),
  objects: (graph, events) => graph.load(events),
  text: (graph, events) => graph.load([toCsv(events)], { columns: COLUMNS }),
}

for (const window of [undefined, 20, '15events']) {
  for (const undirected of [false, true]) {
    test(`mixed streams agree with the model across saves: window ${window}, undirected ${undirected}`, async (t) => {
      const algorithms = { far: shortestPaths({ source: 0 }), group: components() }
      for (let seed = 1; seed <= 3; seed++) {
        const [next, path, model] = [random(seed), scratch(t, 'graph'), new PlainModel({ window, undirected })]
        const stream = mixedStream(next, 500)
        let graph = await open(t, { algorithms, window, undirected, threads: seed })
        while (stream.length > 0) {
          const [events, way] = [stream.splice(0, 1 + next(12)), Object.keys(WAYS)[next(5)]]
          await WAYS[way](graph, events)
          for (const event of events) model.apply(event)
          if (next(10) === 0) {
            await graph.save(path)
            await graph.close()
            graph = await open(t, { algorithms, restore: path, threads: 1 + next(4) })
          }
          const place = `seed ${seed}, event ${model.events}, by ${way}`
          const { results, ...counts } = await graph.query()
          const sizes = { vertices: model.vertices.length, edges: model.edges.length }
          t.like(counts, { events: model.events, time: model.clock, missed: model.missed, ...sizes }, place)
          t.deepEqual(await collect(graph.edges()), model.read(), place)
          t.deepEqual([[...results.far], [...results.group]], [model.distances('0'), model.components()], place)
        }
      }
    })
  }
}

test('every algorithm passes --check on a mixed stream, and so does its conversion', async (t) => {
  const events = mixedStream(random(9), 400)
  const desk = new Desk({ input: toCsv(events) })
  const widest = new URL('../examples/widest-path.ts', import.meta.url).pathname
  const names = `pagerank,components,sssp,bfs,temporal,triangles,coloring,maxflow,${widest}`
  const flags = '--source 0 --sink x --window 30 --every 10 --threads 3 --check'
  const snapshots = await desk.snapshots(`${names} input --columns ${COLUMNS} ${flags}`)
  const model = new PlainModel({ window: 30 })
  for (const event of events) model.apply(event)
  t.like(snapshots.at(-1), { events: 400, edges: model.edges.length, missed: model.missed })

  t.is((await desk.call(`convert input --columns ${COLUMNS} -o clean`)).status, 0)
  const sizes = (lines) => lines.map(({ events, time, vertices, edges }) => [events, time, vertices, edges])
  t.deepEqual(sizes(await desk.snapshots(`components clean ${flags}`)), sizes(snapshots))
})

test('a heartbeat renews its link, which expires once it stops', async (t) => {
  const graph = await open(t, { algorithms: { far: shortestPaths({ source: 'a' }) }, timeUnit: 'ms' })
  for (const [weight, second] of [5, 9, 7].map((weight, beat) => [weight, 60 * beat])) {
    graph.set('a', 'b', { weight, time: new Date(1000 * second), ttl: '90s' })
  }
  graph.add('b', 'c', { until: '1970-01-01T00:03:00Z' })
  graph.advance(179_999)
  t.like(await graph.query(), { edges: 2, missed: 0 })
  graph.advance(209_999)
  t.deepEqual(Object.fromEntries((await graph.query()).results.far), { a: 0, b: 7 })
  graph.advance(210_000)
  t.like(await graph.query(), { events: 4, vertices: 0 })
})

test('typed columns carry lifetimes', async (t) => {
  const [graph, src, dst] = [await open(t), Uint32Array.of(1, 2, 3), Uint32Array.of(2, 3, 4)]
  await graph.addBatch({ src, dst, time: Float64Array.of(0, 1, 2), ttl: Float64Array.of(Infinity, 0, 5) })
  await graph.addBatch({ src: dst, dst: src, until: Int32Array.of(3, 9, 2) })
  await graph.addBatch({ src, dst: src })
  graph.advance(6)
  t.is(await pairsOf(graph), '1-2,3-4,3-2,1-1,2-2,3-3')
})

const BAD_LIFETIMES = [
  [{ time: 1, ttl: -1 }, /ttl is -1/],
  [{ time: 1, ttl: NaN }, /ttl is NaN/],
  [{ time: 1, ttl: '5events' }, /ttl is '5events'.*time/],
  [{ time: 1, ttl: 'soon' }, /ttl is 'soon'/],
  [{ time: 1, until: NaN }, /until is NaN/],
  [{ time: 1, ttl: 5, until: 9 }, /both/],
  [{ ttl: 5 }, /time/],
  [{ until: 5 }, /time/],
] as const

test('a bad lifetime is refused with its place, and changes nothing', async (t) => {
  for (const [details, message] of BAD_LIFETIMES) {
    const graph = await open(t)
    graph.add('a', 'b', { ttl: Infinity })
    const [good, bad] = [
      { op: 'add', src: 'c', dst: 'd' },
      { op: 'set', src: 'a', dst: 'b', ...details },
    ]
    const refusal = { code: 'INVALID_INPUT', message }
    t.regex(t.throws(() => graph.add('a', 'b', details), refusal).message, /^add: /)
    t.regex(t.throws(() => graph.set('a', 'b', details), refusal).message, /^set: /)
    t.regex((await t.throwsAsync(WAYS.batch(graph, [good, bad]), refusal)).message, /index 1/)
    await t.throwsAsync(WAYS.writable(graph, [bad]), refusal)
    t.regex((await t.throwsAsync(graph.load([bad]), refusal)).message, /item 1/)
    t.like(await graph.load([bad], { skipBad: true }), { events: 0, skipped: 1 })
    t.like(await graph.query(), { events: 1, edges: 1, time: null })
  }
  const [graph, one] = [await open(t), Uint32Array.of(1)]
  for (const ttl of [-1, NaN]) {
    const batch = { src: one, dst: one, time: one, ttl: Float64Array.of(ttl) }
    await t.throwsAsync(graph.addBatch(batch), { code: 'INVALID_INPUT', message: /index 0: ttl/ })
  }
  t.throws(() => graph.add(1, 2, { time: Date.now(), ttl: '1m' }), { code: 'INVALID_OPTION', message: /timeUnit/ })
  t.throws(() => graph.deleteVertex('a', 'b'), { code: 'INVALID_INPUT', message: /second argument/ })
  t.throws(() => graph.deleteVertex(), { code: 'INVALID_INPUT', message: /^deleteVertex: .*undefined/ })
  await t.throwsAsync(graph.load([{ op: 'merge', src: 1, dst: 2 }]), { message: /op is 'merge'.*delete-vertex/ })
})

test('appendOnly refuses them as it does a delete', async (t) => {
  const graph = await open(t, { appendOnly: true })
  graph.add('a', 'b', { time: 1 })
  const refusal = { code: 'INVALID_INPUT', message: /appendOnly/ }
  t.throws(() => graph.set('a', 'b'), refusal)
  t.throws(() => graph.deleteVertex('a'), refusal)
  t.throws(() => graph.add('a', 'b', { ttl: 5 }), refusal)
  await t.throwsAsync(graph.load(['a b\n'], { upsert: true }), refusal)
  t.like(await graph.query(), { events: 1, edges: 1 })
})

test('upsert and bipartite apply to text, to event objects and on the command line', async (t) => {
  const objects = [1, 2, 1].map((dst) => ({ src: 1, dst }))
  for (const source of [['1 1\n1 2\n1 1\n'], objects]) {
    const pairs = async (options) => {
      const graph = await open(t)
      await graph.load(source, options)
      return pairsOf(graph)
    }
    t.is(await pairs({ upsert: true }), '1-2,1-1')
    t.is(await pairs({ bipartite: true }), 'L1-R1,L1-R2,L1-R1')
    t.is(await pairs({ bipartite: true, transpose: true, upsert: true }), 'R2-L1,R1-L1')
  }
  const last = await lastOf('1 1\n1 2\n1 1\n', 'components', '--upsert --bipartite')
  t.deepEqual([last.edges, valuesOf(last, 'components')], [2, { L1: 'L1', R1: 'L1', R2: 'L1' }])
})

test('a run resumes with its lifetimes, and tells inputs apart by them', async (t) => {
  const desk = new Desk()
  const words = 'components - --columns src,dst,time,ttl --checkpoint saved'
  await desk.snapshots(words, 'a b 1 10\nb c 2 100\n')
  t.is((await desk.call(`run ${words}`, 'a b 1 11\nb c 2 100\n')).status, 1)
  t.like((await desk.snapshots(words, 'a b 1 10\nb c 2 100\nc d 50 -\n'))[0], { events: 3, edges: 2 })

  const graph = await open(t)
  graph.add('a', 'b', { time: 1, ttl: 5 })
  await graph.save(desk.path('other'))
  await t.throwsAsync(open(t, { restore: desk.path('other'), appendOnly: true }), { code: 'INVALID_OPTION' })
  t.like((await desk.snapshots('components - --checkpoint other', 'src,dst,time\nc,d,9\n'))[0], { events: 2, edges: 1 })
})

test('maxJump refuses an event that is too far ahead, like a bad row', async (t) => {
  const graph = await open(t, { window: '1h', maxJump: '1m' })
  for (const time of [1000, 1060, 1120]) graph.add('a', 'b', { time })
  t.throws(() => graph.add('a', 'b', { time: 1181 }), { code: 'INVALID_INPUT', message: /maxJump/ })
  const events = [9e9, 1130].map((time) => ({ src: 'a', dst: 'b', time }))
  t.like(await graph.load(events, { skipBad: true }), { events: 1, skipped: 1 })
  graph.advance(2000)
  graph.add('a', 'b', { time: 2001 })
  t.like(await graph.query(), { edges: 5, time: 2001 })
  await t.throwsAsync(open(t, { maxJump: '5events' }), { code: 'INVALID_OPTION', message: /maxJump is '5events'/ })

  const input = 'a b 1\nb c 2\nc d 5000\nd e 3\n'
  const { status, stderr } = await runOn(input, 'components', '--window 10 --max-jump 100 --late error')
  t.is(status, 1)
  t.regex(stderr, /line 3: .*--max-jump/)
  t.like(await lastOf(input, 'components', '--window 10 --max-jump 100 --skip-bad'), { edges: 3, time: 3 })
})

test.serial('a jump of a hundred windows that empties the graph gets a warning that names the event', async (t) => {
  const stderrOf = async (input, flags = '') => (await runOn(input, 'components', `--window 10 ${flags}`)).stderr
  const warning = /^edgetide: warning: input, line 3: .*from 2 to 1002.*--max-jump/m
  t.regex(await stderrOf('a b 1\nb c 2\nc d 1002\nd e 1003\n'), warning)
  t.regex(await stderrOf('a b 1\nb c 2\nc d 1002\n', '--every 300'), warning)
  t.notRegex(await stderrOf('a b 5000\nb c 5001\nc d 6000\n'), /warning/)
  t.notRegex(await stderrOf('a b 1\nb c 2\nc d 1002\n', '--max-jump 5000'), /warning/)

  const graph = await open(t, { window: 10 })
  for (const time of [1, 2, 5000]) graph.add('a', 'b', { time })
  const [{ name, message }] = await once(process, 'warning')
  t.is(name, 'EdgetideWarning')
  t.regex(message, /event 3 .*maxJump/)
})

test('generate writes every kind of event, and run reads them with no flag', async (t) => {
  const desk = new Desk()
  const { stdout } = await desk.call(
    'generate --scale 5 --events 600 --deletes 0.1 --sets 0.2 --vertex-deletes 0.05 --ttl 1m',
  )
  const [keys, ...rows] = stdout
    .split('\n')
    .filter((line) => /^\w/.test(line))
    .map((line) => line.split(/[ ,]/))
  const [model, ops] = [new PlainModel({}), new Set()]
  for (const cells of rows) {
    const { op, src, dst, time, ttl } = Object.fromEntries(keys.map((key, at) => [key, cells[at]]))
    const name = { a: 'add', d: 'delete', s: 'set', dv: 'delete-vertex' }[op] ?? op
    model.apply({ op: name, src, dst, time: Number(time), ttl: Number(ttl) })
    ops.add(name)
  }
  t.deepEqual([...ops].sort(), ['add', 'delete', 'delete-vertex', 'set'])
  const [last] = await desk.snapshots('components - --check', stdout)
  t.like(last, { events: 600, edges: model.edges.length, missed: model.missed })
  for (const flags of ['--ttl 5events', '--ttl 0', '--sets 0.6 --deletes 0.6']) {
    t.like(await desk.call(`generate ${flags}`), { status: 2, stdout: '' })
  }
})
