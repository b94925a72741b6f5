/** A wall clock sleeps until an edge is due, and no event or watch can tell that it slept. */

import { PassThrough } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'

import test from 'ava'

import { originOf } from '../dist/graph/checkpoint.js'
import { Core } from '../dist/graph/core.js'
import { Load } from '../dist/graph/load.js'
import { watch } from '../dist/graph/queries.js'
import { collect, open, scratch } from './support.js'

const MANY = Uint32Array.from({ length: 20_000 }, (_, at) => at)
const DAY_MS = 86_400_000

/** Unlike a `Graph`, this shows its clock without moving it. */
async function openCore(t, options): Promise<Core> {
  const core = await Core.open(await originOf({ clock: 'wall', timeUnit: 'ms', threads: 1, ...options }))
  t.teardown(() => core.close())
  return core
}

const clockOf = (core: Core): number => core.native.counters().clock
const add = (core: Core, details?: object): boolean => core.writer.write(0, 'a', 'b', details)

async function untilClock(core: Core, time: number): Promise<void> {
  while (!(clockOf(core) >= time)) await sleep(10)
}

/** A clock that ticked would have moved several times in this while. */
async function staysStill(core: Core): Promise<boolean> {
  const before = clockOf(core)
  await sleep(300)
  return clockOf(core) === before
}

test('it stands while nothing is due', async (t) => {
  for (const [options, details] of [[{}], [{ window: '1h' }], [{ window: '5events' }], [{}, { ttl: '400d' }]]) {
    const core = await openCore(t, options)
    add(core, details)
    t.true(await staysStill(core), JSON.stringify([options, details]))
  }
})

test('it stands again between an edge that has expired and one that is far off, also under a watch', async (t) => {
  const core = await openCore(t, { window: '1h' })
  add(core)
  await sleep(100)
  add(core, { ttl: 100 })
  const snapshots = watch(core, { interval: 0 })
  while ((await snapshots.next()).value.edges > 1);
  const waiting = snapshots.next()
  while (!(await staysStill(core)));
  await snapshots.return()
  t.true((await waiting).done)
})

const WAYS = {
  'a call': (core) => add(core),
  'a typed batch': (core) => core.writer.writeBatch({ src: MANY, dst: MANY }),
  'a typed batch with times': (core, time) =>
    core.writer.writeBatch({ src: MANY, dst: MANY, time: new Float64Array(MANY.length).fill(time) }),
  'a load that stays open': (core) => {
    const stream = new PassThrough({ objectMode: true })
    collect(Load.into(core, stream, {}, false).run(core)).catch(() => {})
    setTimeout(() => stream.write({ src: 'a', dst: 'b' }), 100)
  },
}

for (const [name, give] of Object.entries(WAYS)) {
  test(`it wakes for an edge from ${name}`, async (t) => {
    const core = await openCore(t, { window: 300, late: 'clamp' })
    const start = Date.now()
    give(core, start + 100)
    await untilClock(core, start + 300)
    t.pass()
  })
}

test('it wakes for an edge from a checkpoint', async (t) => {
  const [graph, path, until] = [await open(t, { timeUnit: 'ms' }), scratch(t, 'saved'), Date.now() + 500]
  graph.add('a', 'b', { time: 0, until })
  await graph.save(path)
  await untilClock(await openCore(t, { restore: path }), until)
  t.pass()
})

test('a watch hears of each expiry, also of one that comes soon after a look that found nothing', async (t) => {
  const graph = await open(t, { clock: 'wall', timeUnit: 'ms' })
  graph.add('deleted', 'early', { ttl: 500 })
  graph.delete('deleted', 'early')
  graph.add('a', 'b', { ttl: 650 })
  graph.add('c', 'd', { ttl: 1500 })
  for await (const { edges } of graph.watch({ interval: 400 })) if (edges === 0) break
  t.pass()
})

const TIMED_WAYS = {
  add: (graph, time) => graph.add('a', 'b', { time }),
  addBatch: (graph, time) => graph.addBatch({ src: ['a'], dst: ['b'], time: [time] }),
  load: (graph, time) => graph.load([{ src: 'a', dst: 'b', time }]),
}

test('an old event is late from the moment that the graph opens', async (t) => {
  for (const give of Object.values(TIMED_WAYS)) {
    const [old, options] = [new Date(Date.now() - 40 * DAY_MS), { window: '30d', clock: 'wall' }]
    const clamping = await open(t, { ...options, late: 'clamp' })
    await give(clamping, old)
    t.deepEqual([(await clamping.query()).edges, clamping.stats().late], [1, 1])
    const strict = await open(t, options)
    await t.throwsAsync(async () => give(strict, old), { code: 'LATE_EVENT' })
  }
})

// These set the system's clock as JavaScript sees it, so no other test may run beside them.
test.serial(
  'after a long sleep, an event of the present is neither late nor a jump, and an old one is late',
  async (t) => {
    const realNow = Date.now
    t.teardown(() => void (Date.now = realNow))
    let now = realNow()
    Date.now = () => now
    const graph = await open(t, { clock: 'wall', timeUnit: 'ms', window: '30d', maxJump: 10 })
    for (const age of [0, 900]) {
      now += DAY_MS
      graph.add('a', 'b', { time: now - age })
      await sleep(5)
    }
    now += DAY_MS
    t.throws(() => graph.add('a', 'b', { time: now - 1100 }), { code: 'LATE_EVENT' })
    t.like(await graph.query(), { edges: 2, time: now })
  },
)

test.serial('so it is for the events of a load that was waiting', async (t) => {
  const realNow = Date.now
  t.teardown(() => void (Date.now = realNow))
  for (const [age, dropped] of [
    [0, 0],
    [DAY_MS / 2, 1],
  ]) {
    Date.now = () => realNow() - DAY_MS
    const graph = await open(t, { clock: 'wall', timeUnit: 'ms', window: '30d', maxJump: '1m', late: 'drop' })
    const [time, ahead] = [realNow() - age, 30_000]
    t.like(await graph.load([{ src: 'a', dst: 'b', time: time + ahead }]), { events: 1 - dropped, dropped })
  }
})
