/** No single event or load ends a graph that is near `maxMemory`, and a full one can be freed. */

import test from 'ava'
import { Graph, components, hops } from 'edgetide'

import { MB, measured, onLinux } from './memory-support.js'
import { open, scratch } from './support.js'

/** Fills a graph among so many vertices, gives it one more call, and tells what came of that. */
const afterFilling = (vertices, call) => `
  const graph = await Graph.open({ threads: 2, maxMemory: '100MB' })
  const filling = await failureOf(fill(graph, Infinity, ${vertices}))
  const { edges } = await graph.query()
  const failure = await failureOf((async () => graph.${call})())
  return { filling, failure, gained: (await graph.query()).edges - edges }`

for (const call of ['deleteVertex(0)', 'delete(0, 1)']) {
  onLinux(`${call} in a full graph of hubs stays within the limit`, async (t) => {
    const { value, rise } = await measured(t, afterFilling(30, call))
    t.regex(value.filling, /^OUT_OF_MEMORY: .*takes no more events/)
    t.is(value.failure, 'none')
    t.true(value.gained < 0)
    t.true(rise < 1.25 * 100 * MB, `it rose by ${rise}`)
  })
}

onLinux('a load of one repeated pair is refused, and the graph goes on', async (t) => {
  const path = JSON.stringify(scratch(t, 'hot.csv', `src,dst\n${'0,1\n'.repeat(20_000_000)}`))
  const { value, rise } = await measured(
    t,
    `const graph = await Graph.open({ threads: 2, maxMemory: '100MB' })
    const failure = await failureOf(graph.load(${path}))
    const { events, edges } = await graph.query()
    return { failure, events, edges }`,
  )
  t.regex(value.failure, /^OUT_OF_MEMORY: .*takes no more events/)
  t.true(value.edges > 1_000_000 && value.edges === value.events)
  t.true(rise < 1.25 * 100 * MB, `it rose by ${rise}`)
})

const LENGTH = 5000
const pairs = (round) => {
  const src = Uint32Array.from({ length: LENGTH }, (_, index) => 2 * (round * LENGTH + index))
  return { src, dst: src.map((id) => id + 1) }
}

test('a full graph takes deletes of every kind, and then adds again', async (t) => {
  const graph = await open(t, { threads: 2, maxMemory: '30MB' })
  let rounds = 0
  const overfill = async () => {
    for (; ; rounds++) await graph.addBatch(pairs(rounds))
  }
  await t.throwsAsync(overfill, { code: 'OUT_OF_MEMORY', message: /takes no more events/ })
  await graph.query()
  t.throws(() => graph.add('a', 'b'), { code: 'OUT_OF_MEMORY' })
  graph.delete(0, 1)
  graph.deleteVertex(2)
  t.throws(() => graph.set('a', 'b'), { code: 'OUT_OF_MEMORY' })
  t.is((await graph.query()).edges, rounds * LENGTH - 2)
  for (let round = 1; round < rounds; round++)
    await graph.addBatch({ ...pairs(round), op: Array(LENGTH).fill('delete') })
  t.is((await graph.query()).edges, LENGTH - 2)
  await graph.addBatch(pairs(1))
  t.is((await graph.query()).edges, 2 * LENGTH - 2)
})

const column = (item) => Float64Array.from({ length: LENGTH }, (_, index) => item(index))
const widening = {
  'a weight': (graph) => graph.add(1, 2, { weight: 0.5 }),
  'a time': (graph) => graph.add(1, 2, { time: 7 }),
  'a batch with weights': (graph) => graph.addBatch({ src: [1, 2], dst: [2, 3], weight: [1, 0.5] }),
  'a typed batch with times': (graph) => graph.addBatch({ ...pairs(0), time: column((index) => index / 2) }),
  'a load with weights': (graph, t) => graph.load(scratch(t, 'edges.csv', 'src,dst,weight\n1,2,0.5\n')),
}

for (const [name, give] of Object.entries(widening)) {
  test(`${name} that all other edges lack is refused where it would not fit, and taken where it does`, async (t) => {
    for (const [rounds, fits] of [
      [20, true],
      [350, false],
    ]) {
      await using graph = await Graph.open({ threads: 2, maxMemory: '30MB' })
      for (let round = 0; round < rounds; round++) {
        await graph.addBatch({ src: column((index) => index % 500), dst: column((index) => (index + round) % 499) })
      }
      await graph.query()
      const giving = (async () => await give(graph, t))()
      if (fits) await giving
      else await t.throwsAsync(giving, { code: 'OUT_OF_MEMORY', message: /first weight, time or lifetime.*maxMemory/ })
      graph.add(1, 2)
      t.is((await graph.query()).edges > rounds * LENGTH + 1, fits)
    }
  })
}

test('reusing the slots of departed vertices solves no algorithm that nobody asked for', async (t) => {
  const algorithms = { group: components(), far: hops({ source: 'hub' }) }
  const graph = await open(t, { algorithms, threads: 2, window: '20000events' })
  await graph.query({ only: ['group'] })
  const src = Array(LENGTH).fill('hub')
  for (let round = 0; round < 100; round++) await graph.addBatch({ src, dst: pairs(round).dst })
  const memory = (await graph.query({ only: ['group'] }), graph.stats().memory)
  t.true(memory < 15 * MB, `half a million vertices came and went, and left ${memory} bytes`)
  t.is((await graph.query({ settle: false })).results.far.summary.reached, 0)
  t.is((await graph.query()).results.far.summary.reached, 20_001)
})
