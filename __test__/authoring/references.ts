/** Plain answers for the examples, each by another method than the example's. */

import type { LiveEdge } from 'edgetide'
import type { PlainGraph } from 'edgetide/testing'

/** The edges, with an undirected one in both directions and a self-loop once. */
export function arcsOf({ edges, undirected }: PlainGraph): LiveEdge[] {
  return edges.flatMap((edge) =>
    undirected && edge.src !== edge.dst ? [edge, { ...edge, src: edge.dst, dst: edge.src }] : [edge],
  )
}

/** A reference that gives each vertex a value from the arcs that reach it, oldest first. */
export function byInArcs<Value>(value: (arcs: LiveEdge[], graph: PlainGraph) => Value) {
  return (graph: PlainGraph): [string, Value][] => {
    const arcs = arcsOf(graph)
    return graph.vertices.map((id) => [
      id,
      value(
        arcs.filter((arc) => arc.dst === id),
        graph,
      ),
    ])
  }
}

export function outDegrees(graph: PlainGraph): [string, number][] {
  const arcs = arcsOf(graph)
  return graph.vertices.map((id) => [id, arcs.filter((arc) => arc.src === id).length])
}

/** The greatest threshold at which a search from `source` reaches each vertex. */
export function widths(graph: PlainGraph, source: string): Map<string, number> {
  const arcs = arcsOf(graph)
  const found = new Map(graph.vertices.includes(source) ? [[source, Infinity]] : [])
  for (const least of arcs.map((arc) => arc.weight).toSorted((a, b) => b - a)) {
    for (const id of found.keys()) {
      for (const { src, dst, weight } of arcs)
        if (src === id && weight >= least && !found.has(dst)) found.set(dst, least)
    }
  }
  return found
}

/** Power iteration, with the rank of dead ends spread over all. */
export function ranks(graph: PlainGraph, damping = 0.85): [string, number][] {
  const { vertices } = graph
  const arcs = arcsOf(graph).map(({ src, dst }) => [vertices.indexOf(src), vertices.indexOf(dst)])
  const degrees = outDegrees(graph).map(([, degree]) => degree)
  let rank = vertices.map(() => 1 / vertices.length)
  for (let step = 0; step < 150; step++) {
    const next = vertices.map(() => 0)
    for (const [src, dst] of arcs) next[dst] += (damping * rank[src]) / degrees[src]
    const rest = 1 - next.reduce((sum, share) => sum + share, 0)
    rank = next.map((share) => share + rest / vertices.length)
  }
  return vertices.map((id, index) => [id, rank[index]])
}

/** Peels off a vertex of least degree, again and again. */
export function cores(graph: PlainGraph): Map<string, number> {
  const left = new Map(graph.vertices.map((id) => [id, new Set<string>()]))
  for (const { src, dst } of arcsOf({ ...graph, undirected: true })) if (src !== dst) left.get(src)?.add(dst)
  const found = new Map<string, number>()
  for (let core = 0; left.size > 0;) {
    const [id, neighbors] = [...left].reduce((a, b) => (b[1].size < a[1].size ? b : a))
    found.set(id, (core = Math.max(core, neighbors.size)))
    left.delete(id)
    for (const neighbor of neighbors) left.get(neighbor)?.delete(id)
  }
  return found
}

/** Runs every round, whether or not labels still change. */
export function labels(graph: PlainGraph, rounds: number): Map<string, string> {
  const [{ vertices }, arcs] = [graph, arcsOf(graph)]
  let label = new Map(vertices.map((id) => [id, id]))
  for (let round = 0; round < rounds; round++) {
    const elect = (id: string): string => {
      const votes = [id, ...arcs.filter((arc) => arc.dst === id).map((arc) => arc.src)].map((voter) => label.get(voter))
      const counts = vertices.map((candidate) => votes.filter((vote) => vote === candidate).length)
      return vertices[counts.indexOf(Math.max(...counts))]
    }
    label = new Map(vertices.map((id) => [id, elect(id)]))
  }
  return label
}
