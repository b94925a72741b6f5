/** The first solve of `communities` beside graphology's Louvain, each on a graph that is already built. */

import { Graph, communities } from 'edgetide'
import graphology from 'graphology'
import louvain from 'graphology-communities-louvain'

import { seeded } from '../dist/testing/stream.js'
import { type Columns, columnsOf, median, report, rmat } from './support.js'

const [EDGES, RUNS] = [1_000_000, 3]

type Edges = Pick<Columns, 'src' | 'dst'>
interface Run {
  ms: number
  modularity: number
}

/** Communities of 200 vertices, with three in ten edges at random. */
function planted(): Edges {
  const [random, vertices] = [seeded(1), EDGES / 10]
  const src = Uint32Array.from({ length: EDGES }, () => random(vertices))
  return { src, dst: src.map((id) => (random(10) < 3 ? random(vertices) : id - (id % 200) + random(200))) }
}

/** Our time includes taking the events, since an open algorithm may start on them before any query. */
async function ours({ src, dst }: Edges): Promise<Run> {
  const graph = await Graph.open({ threads: 2, undirected: true, algorithms: { group: communities() } })
  const start = performance.now()
  await graph.addBatch({ src, dst })
  const { modularity } = (await graph.query()).results.group.summary
  const ms = performance.now() - start
  await graph.close()
  return { ms, modularity }
}

function theirs({ src, dst }: Edges): Run[] {
  const graph = new graphology.MultiUndirectedGraph()
  src.forEach((id, at) => graph.mergeEdge(id, dst[at]))
  return Array.from({ length: RUNS }, () => {
    const start = performance.now()
    const { modularity } = louvain.detailed(graph, { getEdgeWeight: null })
    return { ms: performance.now() - start, modularity }
  })
}

for (const [name, edges] of Object.entries({ 'R-MAT': columnsOf(rmat(16, EDGES)), planted: planted() })) {
  const runs: Run[] = []
  while (runs.length < RUNS) runs.push(await ours(edges))
  const [own, other] = [runs, theirs(edges)].map((all) => ({
    ms: median(all.map((run) => run.ms)),
    modularity: median(all.map((run) => run.modularity)),
  }))
  const both = (key: keyof Run, digits: number): string =>
    `${own[key].toFixed(digits)} against ${other[key].toFixed(digits)}`
  report(`${name}, times as fast`, other.ms / own.ms, 'at least', 10, `${both('ms', 0)} ms`)
  report(`${name}, modularity`, own.modularity / other.modularity, 'at least', 1, both('modularity', 4))
}
