/** benny suites on a small stream. `npm run bench -- [api|typescript|graphology]`. */

import assert from 'node:assert/strict'

import benny from 'benny'
import { type Algorithm, Graph, type Result, components, pageRank, shortestPaths } from 'edgetide'
import graphology from 'graphology'
import { countConnectedComponents } from 'graphology-components'
import pagerank from 'graphology-metrics/centrality/pagerank.js'
import { dijkstra } from 'graphology-shortest-path'

import authoredRanks from '../examples/pagerank.js'
import authoredPaths from './shortest-paths.js'
import { columnsOf, rmat, runParts } from './support.js'

const [EVENTS, QUERIES] = [100_000, 20]
const file = rmat(14, EVENTS)
const { src, dst, weight } = columnsOf(file)

/** Runs each case once to compare the answers, and then times it. */
async function suite<T>(
  name: string,
  cases: Record<string, () => T | Promise<T>>,
  same: (a: T, b: T) => void,
): Promise<void> {
  const answers: T[] = []
  for (const run of Object.values(cases)) answers.push(await run())
  for (const answer of answers.slice(1)) same(answer, answers[0])
  const timed = Object.entries(cases).map(([label, run]) =>
    benny.add(label, async () => void (await run()), { minSamples: 3 }),
  )
  // benny's own report rounds to whole runs a second.
  const tell = benny.cycle(({ name: label, details }) =>
    console.log(`${(1000 * details.mean).toFixed(1).padStart(10)} ms  ${label}`),
  )
  await benny.suite(name, ...timed, tell)
}

async function sizeAfter(feed: (graph: Graph) => unknown): Promise<number[]> {
  const graph = await Graph.open()
  await feed(graph)
  const { vertices, edges } = await graph.query()
  await graph.close()
  return [vertices, edges]
}

/** The last of the stream's results. */
async function kept(algorithm: Algorithm): Promise<Result> {
  const graph = await Graph.open({ algorithms: { algorithm } })
  for (let first = 0; ; first += EVENTS / QUERIES) {
    const rows = [first, first + EVENTS / QUERIES] as const
    await graph.addBatch({ src: src.subarray(...rows), dst: dst.subarray(...rows), weight: weight.subarray(...rows) })
    const { results } = await graph.query()
    if (rows[1] === EVENTS) return graph.close().then(() => results.algorithm)
  }
}

/** The last of graphology's answers, solved anew at each query. */
function recomputed<T>(solve: (graph: graphology.MultiDirectedGraph) => T): T {
  const graph = new graphology.MultiDirectedGraph()
  for (let at = 0; ; at++) {
    for (const id of [src[at], dst[at]]) graph.mergeNode(id)
    graph.addEdge(src[at], dst[at], { weight: weight[at] })
    if (at + 1 === EVENTS) return solve(graph)
    if ((at + 1) % (EVENTS / QUERIES) === 0) solve(graph)
  }
}

type Values = Iterable<[string, unknown]>

function within(tolerance: number): (a: Values, b: Values) => void {
  return (a, b) => {
    const [got, expected] = [new Map(a), new Map(b)]
    assert.equal(got.size, expected.size)
    const distance = [...expected].reduce((sum, [id, value]) => sum + Math.abs(Number(got.get(id)) - Number(value)), 0)
    assert.ok(distance <= tolerance, `the values are ${distance} apart`)
  }
}

const streamed = `${EVENTS} events and ${QUERIES} queries`

await runParts({
  api: () =>
    suite(
      `Opening a graph, giving it ${EVENTS} events and closing it`,
      {
        load: () => sizeAfter((graph) => graph.load(file)),
        addBatch: () => sizeAfter((graph) => graph.addBatch({ src, dst, weight })),
        add: () => sizeAfter((graph) => src.forEach((id, at) => graph.add(id, dst[at], { weight: weight[at] }))),
        'add, text ids': () => sizeAfter((graph) => src.forEach((id, at) => graph.add(`v${id}`, `v${dst[at]}`))),
      },
      assert.deepEqual,
    ),
  async typescript() {
    const paths = { 'built-in': shortestPaths({ source: 1 }), TypeScript: authoredPaths({ source: '1' }) }
    const ranks = { 'built-in': pageRank(), TypeScript: authoredRanks() }
    for (const [name, forms, tolerance] of [['sssp', paths, 0] as const, ['pagerank', ranks, 2e-4] as const]) {
      const cases = Object.entries(forms).map(([label, algorithm]) => [label, () => kept(algorithm)])
      await suite(`${name}, ${streamed}, with the start of the workers`, Object.fromEntries(cases), within(tolerance))
    }
  },
  async graphology() {
    await suite<Values>(
      `pagerank, ${streamed}`,
      {
        edgetide: () => kept(pageRank()),
        // It stops once a step moves less than its tolerance for each vertex, and is then up to d / (1 - d) steps off.
        graphology: () =>
          Object.entries(
            recomputed((graph) => pagerank(graph, { getEdgeWeight: null, tolerance: 1.75e-5 / graph.order })),
          ),
      },
      within(2e-4),
    )
    await suite<unknown>(
      `components, ${streamed}`,
      {
        edgetide: async () => ((await kept(components())).summary as { count: number }).count,
        graphology: () => recomputed(countConnectedComponents),
      },
      assert.equal,
    )
    await suite<unknown>(
      `sssp, ${streamed}`,
      {
        edgetide: async () => ((await kept(shortestPaths({ source: 1 }))).summary as { reached: number }).reached,
        graphology: () => Object.keys(recomputed((graph) => dijkstra.singleSource(graph, '1'))).length,
      },
      assert.equal,
    )
  },
})
