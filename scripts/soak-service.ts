// One life of a service, for the soak: events of all kinds, with reads, runs, queries and saves in flight among them.
// Some algorithms are in the background, one of those may throw, and some calls are aborted.
// Every answer must be that of the plain model at the point of its call.
import assert from 'node:assert/strict'

import gated from '../__test__/fixtures/algorithms/gated.js'
import * as edgetide from '../dist/index.js'
import { type Event, Model, type PlainGraph } from '../dist/testing/model.js'
import { generate, seeded } from '../dist/testing/stream.js'

const { Graph } = edgetide

/** Their results are exact, so a single run must equal the one that is kept up to date. */
const ALGORITHMS = {
  group: edgetide.components(),
  cycle: edgetide.strongComponents(),
  distance: edgetide.shortestPaths({ source: '0' }),
  count: edgetide.triangles(),
  core: edgetide.coreNumbers(),
  degree: edgetide.degree(),
  clustering: edgetide.clustering(),
  flow: edgetide.maxFlow({ source: '0', sink: '1' }),
}

type Service = edgetide.Graph<Partial<typeof ALGORITHMS & { mine: edgetide.Algorithm }>>

function give(graph: Service, { op, src, dst, weight, time, ttl }: Event): void {
  if (op === 'delete-vertex') graph.deleteVertex(src, { time })
  else if (op === 'delete') graph.delete(src, dst, { time })
  else if (op === 'update') graph.update(src, dst, { weight, time })
  else graph[op](src, dst, { weight, time, ttl })
}

/** By relaxing until nothing changes. */
function distances({ vertices, edges }: PlainGraph, from: string, bothWays: boolean, weighted: boolean) {
  const known = new Map(vertices.includes(from) ? [[from, 0]] : [])
  const arcs = bothWays ? edges.flatMap((edge) => [edge, { ...edge, src: edge.dst, dst: edge.src }]) : edges
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false
    for (const { src, dst, weight } of arcs) {
      const distance = (known.get(src) ?? Infinity) + (weighted ? weight : 1)
      if (distance >= (known.get(dst) ?? Infinity)) continue
      known.set(dst, distance)
      hasChanged = true
    }
  }
  return known
}

/** The model's edges do not tell their lifetimes. */
const withoutUntil = ({ until: _until, ...edge }: edgetide.LiveEdge): edgetide.LiveEdge => edge

async function listed(edges: AsyncIterable<edgetide.LiveEdge>): Promise<edgetide.LiveEdge[]> {
  const all = []
  for await (const edge of edges) all.push(withoutUntil(edge))
  return all
}

/** Returns how many answers it checked. Checkpoints go to paths that start with `path`. */
export async function serve(seed: number, path: string): Promise<number> {
  const below = seeded(seed)
  const pick = <T>(items: readonly T[]): T => items[below(items.length)]
  const ids = Array.from({ length: pick([6, 40, 200]) }, (_, id) => (id % 5 === 4 ? `a long name ${id}` : `${id}`))
  const hasAuthors = below(3) === 0
  if (hasAuthors) ids[3] = 'poison'
  const window = pick([undefined, 30, 900, '400events'] as const)
  const setting = { threads: 1 + below(16), undirected: below(3) === 0, window }
  const trial = generate(
    setting,
    1500,
    { ids, weights: [1, 2, 7, 0.5], types: [], keys: [], properties: [], labels: [] },
    below,
  )
  const algorithms = Object.fromEntries(Object.entries(ALGORITHMS).filter(() => below(2) === 0))
  const only = Object.keys(algorithms) as (keyof typeof ALGORITHMS)[]
  const background = [...only.filter(() => below(3) === 0), ...(hasAuthors ? ['mine'] : [])]
  if (hasAuthors) Object.assign(algorithms, { mine: gated() })
  // These graphs are small, so little must count as heavy for their work to move.
  process.env.EDGETIDE_LIGHT_WORK = pick(['0', '50', ''])
  const options = { ...setting, algorithms, background, maxMemory: pick([undefined, '1GB']) }
  const graph: Service = await Graph.open(options).finally(() => delete process.env.EDGETIDE_LIGHT_WORK)
  let saves = 0

  // Each makes its calls before its first await, and so at the point of `plain`.
  const checks: ((plain: PlainGraph, id: string) => Promise<void>)[] = [
    async ({ edges }, id) => {
      const found = (await graph.edgesOf(id)).map(withoutUntil)
      assert.deepEqual(found, edges.filter(({ src, dst }) => src === id || dst === id).toReversed())
    },
    async (plain, id) => {
      const found = await graph.neighborhood(id, { hops: 2, limit: Infinity })
      const near = [...distances(plain, id, true, false)].filter(([, hops]) => hops <= 2).map(([vertex]) => vertex)
      assert.deepEqual(found.vertices.toSorted(), near.toSorted())
      const among = plain.edges.filter(({ src, dst }) => near.includes(src) && near.includes(dst))
      assert.deepEqual(found.edges.map(withoutUntil), among.toReversed())
    },
    async (plain, id) => {
      const [to, weighted] = [pick(ids), below(2) === 0]
      const route = await graph.route(id, to, { weighted })
      assert.equal(route?.distance, distances(plain, id, plain.undirected, weighted).get(to))
    },
    async (plain) => {
      const name = pick(Object.keys(ALGORITHMS) as (keyof typeof ALGORITHMS)[])
      const [once, { results, edges }] = await Promise.all([graph.run(ALGORITHMS[name]), graph.query({ only })])
      assert.equal(edges, plain.edges.length)
      if (results[name]) assert.deepEqual([...once], [...results[name]])
      if (name === 'distance') assert.deepEqual(new Map(once), distances(plain, '0', plain.undirected, true))
    },
    async ({ edges }) => assert.deepEqual(await listed(graph.edges()), edges),
    async (plain) => {
      const once = graph.run(ALGORITHMS.distance, { signal: AbortSignal.timeout(below(3)) })
      await once.then(
        (result) => assert.deepEqual(new Map(result), distances(plain, '0', plain.undirected, true)),
        (error: edgetide.EdgetideError) => assert.equal(error.code, 'ABORTED'),
      )
    },
    async ({ vertices, edges, undirected }) => {
      const asked = graph.query({ only: hasAuthors ? ['mine'] : [] })
      if (vertices.includes('poison')) return assert.rejects(asked, { code: 'ALGORITHM_FAILED' })
      const count = (id: string): number =>
        edges.filter(({ src, dst }) => src === id || (undirected && dst === id)).length
      assert.deepEqual([...((await asked).results.mine ?? [])], hasAuthors ? vertices.map((id) => [id, count(id)]) : [])
    },
    async ({ edges }) => {
      const file = `${path}-${saves++}`
      await graph.save(file)
      await using restored = await Graph.open({ restore: file, threads: 1 + below(3) })
      assert.deepEqual(await listed(restored.edges()), edges)
    },
  ]

  const [model, answers] = [new Model(trial), [] as Promise<void>[]]
  try {
    for (const step of trial.steps) {
      if (step.op !== 'query') {
        model.apply(step)
        give(graph, step)
        continue
      }
      answers.push(pick(checks)(model.graph(), pick(ids)))
      if (below(10) === 0) await Promise.all(answers)
    }
    assert.ok(answers.length > 0, 'the stream had no query')
    return (await Promise.all(answers)).length
  } finally {
    await Promise.allSettled(answers)
    await graph.close()
  }
}
