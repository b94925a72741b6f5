/** `edges()` across its pages, and as a generator. */

import test from 'ava'

import { collect, open, random } from './support.js'

const END = { done: true, value: undefined }

/** A graph whose nth edge has the weight n. */
async function numbered(t, count: number) {
  const [graph, numbers] = [await open(t, { threads: 3 }), Uint32Array.from({ length: count }, (_, at) => at)]
  await graph.addBatch({ src: numbers, dst: numbers.map((at) => at % 7), weight: numbers })
  return graph
}

test('every edge comes once and in order, wherever a page ends', async (t) => {
  for (const count of [0, 1, 8191, 8192, 8193, 30_000]) {
    const expected = Array.from({ length: count }, (_, at) => ({ src: `${at}`, dst: `${at % 7}`, weight: at }))
    t.is(JSON.stringify(await collect((await numbered(t, count)).edges())), JSON.stringify(expected))
  }
})

test('ids are right when there are more than it remembers at once', async (t) => {
  const [graph, below, padding] = [await open(t, { threads: 2 }), random(1), 'é'.repeat(25_000)]
  const pairs = Array.from({ length: 2000 }, (_, at) => [at, below(at + 1)])
  for (const [src, dst] of pairs) if (!graph.add(src + padding, dst + padding)) await graph.drain()
  let [count, wrong] = [0, 0]
  for await (const { src, dst } of graph.edges()) {
    const pair = pairs[count++]
    if (src !== pair[0] + padding || dst !== pair[1] + padding) wrong++
  }
  t.deepEqual([count, wrong], [pairs.length, 0])
})

test('ids are right when they seldom come again', async (t) => {
  const [graph, src] = [await open(t, { threads: 2 }), Uint32Array.from({ length: 50_000 }, (_, at) => at)]
  await graph.addBatch({ src, dst: src.map((at) => at + 1) })
  const edges = await collect(graph.edges())
  t.is(edges.length, src.length)
  t.true(edges.every((edge, at) => edge.src === `${at}` && edge.dst === `${at + 1}`))
})

test('calls of next that do not wait for each other are answered in order', async (t) => {
  const edges = (await numbered(t, 20_000)).edges()
  await edges.next()
  const answered = []
  await Promise.all(
    Array.from({ length: 20_000 }, () => edges.next().then(({ value }) => answered.push(value?.weight))),
  )
  t.is(answered.pop(), undefined)
  t.true(answered.every((weight, at) => weight === at + 1))
})

test('nothing comes after return or throw, though the page has more', async (t) => {
  const graph = await numbered(t, 20_000)
  const [returned, thrown, unstarted] = [graph.edges(), graph.edges(), graph.edges()]
  await Promise.all([returned.next(), thrown.next()])
  for (const edges of [returned, unstarted]) t.deepEqual(await Promise.all([edges.return(), edges.next()]), [END, END])
  await t.throwsAsync(thrown.throw(new Error('enough')), { message: 'enough' })
  for (const edges of [returned, thrown, unstarted]) t.deepEqual(await edges.next(), END)
})

test('the event loop turns between pages, and they outlive the graph', async (t) => {
  const graph = await numbered(t, 40_000)
  const edges = graph.edges()
  await edges.next()
  await graph.close()
  let [count, countAtTurn] = [1, Infinity]
  setImmediate(() => (countAtTurn = count))
  for await (const _ of edges) count++
  t.is(count, 40_000)
  t.true(countAtTurn < count)
})
