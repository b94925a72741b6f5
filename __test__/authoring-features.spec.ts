import { createRequire } from 'node:module'

import test, { type ExecutionContext } from 'ava'
import { type Algorithms, Graph, type GraphOptions, components, hops } from 'edgetide'
import { type PlainGraph, checkAlgorithm } from 'edgetide/testing'

import { arcsOf, byInArcs } from './authoring/references.js'
import { runScript } from './authoring/script.js'
import counter from './fixtures/algorithms/counter.js'
import plainHops from './fixtures/algorithms/hops.js'
import inEdges from './fixtures/algorithms/in-edges.js'
import mean from './fixtures/algorithms/merge-function.js'
import max from './fixtures/algorithms/merge-max.js'
import min from './fixtures/algorithms/merge-min.js'
import sum from './fixtures/algorithms/merge-sum.js'
import relay from './fixtures/algorithms/relay.js'

async function open<A extends Algorithms>(t: ExecutionContext, options: GraphOptions<A>): Promise<Graph<A>> {
  const graph = await Graph.open(options)
  t.teardown(() => graph.close())
  return graph
}

const total = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0)

for (const [threads, undirected, appendOnly] of [
  [1, false, true],
  [3, true, false],
  [9, false, false],
] as const) {
  test.serial(`mail is merged by each rule at ${threads} threads`, async (t) => {
    const algorithms = { sum: sum(), min: min(), max: max(), mean: mean() }
    const graph = await open(t, { algorithms, threads, undirected, appendOnly })
    for (let turn = 0; turn < 3; turn++) {
      for (let at = 0; at < 1500; at++) graph.add(at % 37, (at * at) % 31, { weight: ((at * 7 + turn) % 101) - 50 })
      if (!appendOnly) for (let at = 0; at < 1500; at += 3) graph.delete(at % 37, (at * at) % 31)
      const { results } = await graph.query()
      const plain: PlainGraph = { vertices: results.sum.columns().ids, edges: [], undirected }
      for await (const edge of graph.edges()) plain.edges.push(edge)
      const expected = (merge: (weights: number[]) => number) =>
        byInArcs((arcs) => merge(arcs.map((arc) => arc.weight)))(plain).filter(([, value]) => !Number.isNaN(value))

      t.is(plain.vertices.length, new Set(arcsOf(plain).flatMap((arc) => [arc.src, arc.dst])).size)
      t.deepEqual([...results.sum], expected(total))
      t.deepEqual(
        [...results.min],
        expected((weights) => Math.min(...weights)),
      )
      t.deepEqual(
        [...results.max],
        expected((weights) => Math.max(...weights)),
      )
      t.deepEqual(
        [...results.mean],
        expected((weights) => total(weights) / weights.length),
      )
    }
  })
}

test.serial('records carry handles, sendIn goes back along edges, and mail names its sender', async (t) => {
  const reference = byInArcs((arcs, { vertices }) => vertices.find((id) => arcs.some((arc) => arc.src === id)))
  await t.notThrowsAsync(checkAlgorithm(relay(), { reference, threads: [1, 3], undirected: false }))
})

test.serial('in-edges have their weights, times and order, and edges can be kept in the state', async (t) => {
  const reference = byInArcs((arcs) =>
    total(arcs.map(({ time = NaN, weight }, at) => (at + 1) * (1000 * time + weight))),
  )
  await t.notThrowsAsync(checkAlgorithm(inEdges(), { reference, threads: [2, 1] }))
})

test.serial('wake repeats update and prolongs rounds, and totals follow each round', async (t) => {
  const graph = await open(t, { algorithms: { count: counter({ rounds: 4 }) }, threads: 2 })
  t.deepEqual((await graph.query()).results.count.summary, { count: 0, rounds: 0, seen: 0 })
  for (const [src, dst] of ['ab', 'ab', 'ac', 'bc']) graph.add(src, dst)
  const { count } = (await graph.query()).results
  t.deepEqual(count.top(), [
    ['c', 0],
    ['b', 1],
    ['a', 3],
  ])
  t.deepEqual(count.summary, { count: 4, rounds: 3 * 4, seen: 3 * (3 * 3) })

  for (const [src, dst] of ['ab', 'ab', 'ac']) graph.delete(src, dst)
  t.like((await graph.query()).results.count.summary, { count: 1, rounds: 2 })
})

test.serial('ES and CommonJS modules in JavaScript run beside built-ins', async (t) => {
  const degree = createRequire(import.meta.url)('./fixtures/algorithms/degree.cjs') as typeof sum
  const algorithms = {
    group: components(),
    one: plainHops(),
    builtIn: hops({ source: 'a' }),
    ten: plainHops({ step: 10 }),
    degree: degree(),
  }
  const graph = await open(t, { algorithms, threads: 2 })
  for (const [src, dst] of ['ab', 'bc', 'ac']) graph.add(src, dst)
  graph.add('c', 'd', { weight: 0 })
  await graph.query()
  graph.delete('a', 'c')
  const { results } = await graph.query()
  t.deepEqual(Object.fromEntries(results.one), { a: 0, b: 1, c: 2 })
  t.deepEqual(Object.fromEntries(results.ten), { a: 0, b: 10, c: 20 })
  t.deepEqual(Object.fromEntries(results.builtIn), { a: 0, b: 1, c: 2, d: 3 })
  t.deepEqual(Object.fromEntries(results.degree), { a: 1, b: 1, c: 1, d: 0 })
  t.deepEqual(results.group.summary, { count: 1, largest: 4 })
})

test.serial(
  'callbacks come in order through updates, expiry and a return, and console.log works in them',
  async (t) => {
    const output = await runScript(`
    import { writeSync } from 'node:fs'
    import { Graph } from 'edgetide'
    import journal from './__test__/fixtures/algorithms/journal.ts'
    const graph = await Graph.open({ algorithms: { journal: journal() }, threads: 1, window: 10 })
    const settle = async () => (await graph.query(), writeSync(1, '--\\n'))
    graph.add('a', 'b', { weight: 1, time: 0 })
    await settle()
    graph.update('a', 'b', { weight: 2, time: 1 })
    graph.add('a', 'x', { time: 1 })
    graph.delete('a', 'x')
    await settle()
    graph.add('a', 'b', { weight: 3, time: 10 })
    await settle()
    graph.advance(20)
    await settle()
    await graph.close()`)
    const births = ['a vertexAdded { greeted: false }', 'b vertexAdded { greeted: false }']
    t.deepEqual(
      output.split('--\n').map((part) => part.split('\n').slice(0, -1)),
      [
        [...births, 'a edgeAdded 1 0', 'b receive 1'],
        ['a edgeRemoved 1 0', 'a edgeAdded 2 0', 'b receive -1', 'b receive 2'],
        ['a edgeRemoved 2 0', ...births, 'a edgeAdded 3 10', 'b receive 3'],
        ['a edgeRemoved 3 10'],
        [],
      ],
    )
  },
)

test.serial('workers start only for an algorithm of your own, and do not keep a script alive', async (t) => {
  const output = await runScript(`
    import { Graph, components } from 'edgetide'
    import hops from './__test__/fixtures/algorithms/hops.js'
    let workers = 0
    process.on('worker', () => workers++)
    for (const algorithm of [components(), hops()]) {
      const graph = await Graph.open({ algorithms: { algorithm }, threads: 2 })
      graph.add('a', 'b')
      console.log([(await graph.query()).results.algorithm.get('b'), workers].join(' '))
      globalThis.kept = graph
    }`)
  t.is(output, 'a 0\n1 2\n')
})

test("a program's state stays a fast object in V8, however many tables have had the same fields", async (t) => {
  const output = await runScript(`
    import { setFlagsFromString } from 'node:v8'
    import { VertexTable } from './dist/authoring/worker/vertex-table.js'
    setFlagsFromString('--allow-natives-syntax')
    const isFast = new Function('object', 'return %HasFastProperties(object)')
    const states = [1, 2, 3].map(() => new VertexTable({ rank: 0, isSeen: false }).state)
    console.log(states.map((state) => isFast(state) && Object.getPrototypeOf(state) === Object.prototype).join())`)
  t.is(output, 'true,true,true\n')
})
