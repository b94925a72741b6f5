/** `maxMemory` is a limit, and running into it does not lose the stream. Each case has a process of its own. */

import { gzipSync } from 'node:zlib'

import test from 'ava'
import { Graph, components, triangles } from 'edgetide'

import degree from './fixtures/algorithms/degree.cjs'
import { MB, measured, onLinux } from './memory-support.js'
import { open, random, scratch } from './support.js'

for (const call of ['triangles()', 'maxFlow({ source: 1, sink: 2 })', 'communities()', 'coreNumbers()']) {
  onLinux(`${call} is given up within the limit, and the graph goes on`, async (t) => {
    const path = JSON.stringify(scratch(t, 'graph'))
    const { value, rise } = await measured(
      t,
      `const algorithms = { heavy: edgetide.${call}, light: edgetide.degree() }
      const graph = await Graph.open({ algorithms, threads: 2, maxMemory: '120MB' })
      await fill(graph, 2_500_000, 400_000)
      const failure = await failureOf(graph.query())
      await graph.save(${path})
      return [failure, (await graph.query({ only: ['light'] })).edges]`,
    )
    t.regex(value[0], /^OUT_OF_MEMORY: algorithm "heavy" needs more memory.*raise maxMemory/)
    t.is(value[1], 2_500_000)
    t.true(rise < 1.25 * 120 * MB, `it rose by ${rise}`)
    t.is((await (await open(t, { restore: JSON.parse(path) })).query()).edges, 2_500_000)
  })
}

test('an input that would unpack past its share is refused, and the graph goes on', async (t) => {
  // One frame of zstd that asks for a window of 128 MiB, and holds one row as it is.
  const wide = Buffer.concat([Buffer.from('28b52ffd0088210000', 'hex'), Buffer.from('a b\n')])
  const long = gzipSync(`1,2${','.repeat(4 * MB)}\n`)
  const [small, large] = [await open(t, { maxMemory: '100MB' }), await open(t, { maxMemory: '2GB' })]
  for (const bytes of [wide, long]) {
    const path = scratch(t, 'input', bytes)
    await t.throwsAsync(small.load(path), { code: 'OUT_OF_MEMORY', message: /input.*too large.*raise maxMemory/ })
    t.is((await large.load(path)).events, 1)
  }
  small.add('a', 'b')
  t.like(await small.query(), { events: 1, edges: 1 })
})

onLinux("an author's mail counts", async (t) => {
  const { value, rise } = await measured(
    t,
    `const { importAlgorithm } = await import('./dist/authoring/modules.js')
    const doubling = await importAlgorithm(new URL('__test__/fixtures/algorithms/doubling.ts', import.meta.url).href)
    const graph = await Graph.open({ algorithms: { mail: doubling() }, threads: 2, maxMemory: '100MB' })
    before = peak()
    for (const [src, dst] of ['ab', 'bc', 'cd', 'da']) graph.add(src, dst)
    return [await failureOf(graph.query()), (await graph.edgesOf('a')).length]`,
  )
  t.regex(value[0], /^OUT_OF_MEMORY: algorithm "mail"/)
  t.is(value[1], 2)
  t.true(rise < 1.25 * 100 * MB, `it rose by ${rise}`)
})

onLinux('a graph that is full refuses events, and keeps all that it took', async (t) => {
  const { value, rise } = await measured(
    t,
    `const graph = await Graph.open({ threads: 2, maxMemory: '100MB' })
    const failure = await failureOf(fill(graph, Infinity, 2 ** 22))
    const { events, edges } = await graph.query()
    await graph.save(${JSON.stringify(scratch(t, 'graph'))})
    return [failure, events, edges]`,
  )
  t.regex(value[0], /^OUT_OF_MEMORY: .*takes no more events/)
  t.true(value[1] > 300_000 && value[1] === value[2])
  t.true(rise < 1.25 * 100 * MB, `it rose by ${rise}`)
})

for (const maxMemory of [undefined, '100MB']) {
  onLinux(`forty saves and unread edges() take bounded memory, with the limit ${maxMemory}`, async (t) => {
    const { value, rise } = await measured(
      t,
      `const graph = await Graph.open({ threads: 2, maxMemory: ${JSON.stringify(maxMemory)} })
      await fill(graph, 500_000, 50_000)
      const [saves, readers] = [[], []]
      for (let round = 0; round < 40; round++) {
        graph.add('new', round)
        saves.push(graph.save(${JSON.stringify(scratch(t, 'graph'))}))
        readers.push(graph.edges())
      }
      await Promise.all(saves)
      let count = 0
      for await (const edge of readers[20]) count++
      return count`,
    )
    t.is(value, 500_021)
    // Eighty copies would take 1.3 GB.
    t.true(rise < (maxMemory ? 125 : 200) * MB, `it rose by ${rise}`)
  })
}

test('an algorithm that was given up comes back once the graph has shrunk', async (t) => {
  const graph = await open(t, { algorithms: { count: triangles() }, threads: 2, maxMemory: '24MB', window: 10 })
  const ids = Uint32Array.from({ length: 5000 }, (_, index) => index)
  for (let step = 1; step <= 80; step++) {
    await graph.addBatch({ src: ids, dst: ids.map((id) => (id + step) % 5000), time: ids.map(() => 1) })
  }
  await t.throwsAsync(graph.query(), { code: 'OUT_OF_MEMORY', message: /algorithm "count"/ })
  for (const [src, dst] of ['ab', 'bc', 'ca']) graph.add(src, dst, { time: 20 })
  t.is((await graph.query()).results.count.summary.total, 1)
})

test('a batch that cannot wait within the limit is refused whole', async (t) => {
  await using graph = await Graph.open({ algorithms: { group: components() }, maxMemory: '10MB' })
  const ids = new Uint32Array(3_000_000)
  for (const batch of [
    { src: ids, dst: ids },
    { src: Array.from(ids), dst: ids },
  ]) {
    await t.throwsAsync(graph.addBatch(batch), { code: 'OUT_OF_MEMORY', message: /give smaller batches/ })
  }
  graph.add(1, 2)
  t.like(await graph.query(), { events: 1, edges: 1 })
})

/** Adds small batches of random edges, all at time 1, until the graph refuses one. */
async function overfill(graph, vertices) {
  const [below, time] = [random(1), new Float64Array(5000).fill(1)]
  const ids = () => Uint32Array.from(time, () => below(vertices))
  for (;;) await graph.addBatch({ src: ids(), dst: ids(), time })
}

test('a graph that was full takes events again once its edges have expired', async (t) => {
  const graph = await open(t, { algorithms: { group: components() }, threads: 2, maxMemory: '30MB', window: 10 })
  await t.throwsAsync(overfill(graph, 5000), { code: 'OUT_OF_MEMORY' })
  graph.advance(100)
  t.is((await graph.query()).edges, 0)
  t.true(graph.stats().memory < 5 * MB)
  await graph.addBatch({ src: [1], dst: [2] })
  t.is((await graph.query()).results.group.summary.largest, 2)
})

// The shards' arrays all take their next huge page within a few batches, and some of these limits lie just below that.
for (const [threads, vertices] of [
  [1, 5000],
  [4, 5000],
  [8, 200_000],
]) {
  test.serial(`small batches fill a graph on ${threads} threads, and never end it`, async (t) => {
    for (const limit of [20, 25, 30, 80, 100]) {
      const options = { algorithms: { group: components() }, threads, maxMemory: `${limit}MB`, window: 10 }
      await using graph = await Graph.open(options)
      await t.throwsAsync(overfill(graph, vertices), { code: 'OUT_OF_MEMORY', message: /takes no more events/ })
      graph.advance(100)
      t.is((await graph.query({ only: [] })).edges, 0)
    }
  })
}

test("a batch that is taken leaves room for an author's algorithm to follow it", async (t) => {
  const graph = await open(t, { algorithms: { out: degree() }, threads: 2, maxMemory: '10MB', window: '100events' })
  const outcomes = []
  for (const length of [1_000_000, 500_000]) {
    const src = Uint32Array.from({ length }, (_, index) => index % 50)
    outcomes.push(await graph.addBatch({ src, dst: src.map((id) => id + 1) }).catch(({ code }) => code))
  }
  t.deepEqual(outcomes, ['OUT_OF_MEMORY', undefined])
  t.is((await graph.query()).results.out.get(7), 2)
})
