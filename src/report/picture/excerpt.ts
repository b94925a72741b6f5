/** Reads the part of a graph that lies around some vertices, at a cost that does not follow the graph's size. */

import type { LiveEdge } from '../../results/edges.js'

export const MOST_VERTICES = 250
/** The most edges that are read at one vertex. */
export const MOST_EDGES = 10_000

/** The newest edges at a vertex, in both directions. */
export type EdgeReader = (id: string, limit: number) => Promise<LiveEdge[]>

/** The edges between a vertex and one neighbor. */
interface Tie {
  edges: number
  goesOut: boolean
  comesIn: boolean
}

/** Two joined vertices. */
export interface Pair {
  src: string
  dst: string
  edges: number
  /** Whether edges also go from `dst` to `src`. */
  isMutual: boolean
  /** Whether one of the two is there for being the other's neighbor. */
  isReason: boolean
}

export interface Excerpt {
  /** The seeds come first. */
  ids: string[]
  pairs: Pair[]
  /** Whether a vertex has more edges than were read. */
  isCut: boolean
}

/** By neighbor. A self-loop joins nothing. */
function tiesOf(id: string, edges: LiveEdge[]): Map<string, Tie> {
  const ties = new Map<string, Tie>()
  for (const { src, dst } of edges) {
    if (src === dst) continue
    const other = src === id ? dst : src
    const tie = ties.get(other) ?? { edges: 0, goesOut: false, comesIn: false }
    tie.edges++
    tie[src === id ? 'goesOut' : 'comesIn'] = true
    ties.set(other, tie)
  }
  return ties
}

/**
 * The seeds take turns to bring a neighbor each, so that no hub fills the picture. If room is left, those neighbors do
 * the same. A vertex brings those of its own group first, then those with which it has the most edges, then the newest.
 */
export async function excerptOf(seeds: string[], read: EdgeReader, groupOf: (id: string) => unknown): Promise<Excerpt> {
  /** Each vertex with the one that brought it. */
  const chosen = new Map<string, string | undefined>(seeds.map((id) => [id, undefined]))
  const known = new Map<string, Map<string, Tie>>()
  let isCut = false
  while (known.size < chosen.size) {
    let turns: { id: string; waiting: string[] }[] = []
    for (const id of [...chosen.keys()].slice(known.size)) {
      const edges = await read(id, MOST_EDGES + 1)
      const ties = tiesOf(id, edges.slice(0, MOST_EDGES))
      isCut ||= edges.length > MOST_EDGES
      known.set(id, ties)
      if (chosen.size >= MOST_VERTICES) continue
      const group = groupOf(id)
      const ranked = Array.from(ties, ([other, tie]) => ({ other, kin: Number(groupOf(other) === group), ...tie }))
      ranked.sort((a, b) => b.kin - a.kin || b.edges - a.edges)
      turns.push({ id, waiting: ranked.map(({ other }) => other).toReversed() })
    }
    while (turns.length > 0) {
      turns = turns.filter(({ id, waiting }) => {
        let other = waiting.pop()
        while (other !== undefined && chosen.has(other)) other = waiting.pop()
        return other !== undefined && chosen.size < MOST_VERTICES && chosen.set(other, id)
      })
    }
  }

  const ids = [...chosen.keys()]
  const pairs = ids.flatMap((a, at) =>
    ids.slice(at + 1).flatMap((b): Pair[] => {
      // Either end may have been cut short, so both are asked.
      const [forth, back] = [known.get(a)?.get(b), known.get(b)?.get(a)]
      if (!forth && !back) return []
      const [goes, comes] = [Boolean(forth?.goesOut || back?.comesIn), Boolean(forth?.comesIn || back?.goesOut)]
      const [src, dst] = goes ? [a, b] : [b, a]
      const edges = Math.max(forth?.edges ?? 0, back?.edges ?? 0)
      return [{ src, dst, edges, isMutual: goes && comes, isReason: chosen.get(b) === a }]
    }),
  )
  return { ids, pairs, isCut }
}
