/** A plain sequential solver for path algorithms, which shares no code with the engine's. */

import type { EdgeAttributes, PathDefinition, Property } from '../authoring/types.js'
import type { LiveEdge } from '../results/edges.js'

type Arc = [to: string, weight: number, time: number, attributes: EdgeAttributes]

function attributesOf(edge: Record<string, unknown>): EdgeAttributes {
  const property = <Value extends Property>(name: string): Value | undefined =>
    Object.hasOwn(edge, name) ? (edge[name] as Value) : undefined
  return { type: property<string>('type'), key: property<string>('key'), property }
}

/** Every vertex, in order of first mention, with the arcs that leave it. */
function arcsOf(edges: LiveEdge[], undirected: boolean): Map<string, Arc[]> {
  const arcs = new Map<string, Arc[]>()
  for (const { src, dst, weight, time = NaN, ...rest } of edges) {
    const attributes = attributesOf(rest)
    for (const id of [src, dst]) if (!arcs.has(id)) arcs.set(id, [])
    arcs.get(src)?.push([dst, weight, time, attributes])
    if (undirected && src !== dst) arcs.get(dst)?.push([src, weight, time, attributes])
  }
  return arcs
}

/**
 * The best value of each vertex that has one, by Bellman and Ford's relaxation.
 * `params` are used as given, so they must already hold the definition's defaults.
 */
export function solvePaths<Params extends object>(
  definition: PathDefinition<Params>,
  params: Params,
  edges: LiveEdge[],
  undirected: boolean,
  labelsOf: (id: string) => string[],
): Map<string, number> {
  const isBetter = (a: number, b: number): boolean => (definition.best === 'max' ? a > b : a < b)
  const arcs = arcsOf(edges, undirected)
  const values = new Map<string, number>()
  // A set visits what is added while it is iterated, so it serves as a queue without repeats.
  const queue = new Set<string>()
  const offer = (id: string, value: number | undefined): void => {
    if (value === undefined) return
    if (Number.isNaN(value)) throw new Error(`a callback returned NaN for vertex ${JSON.stringify(id)}`)
    const known = values.get(id)
    if (known !== undefined && !isBetter(value, known)) return
    values.set(id, value)
    queue.add(id)
  }

  for (const id of arcs.keys()) {
    const labels = labelsOf(id)
    offer(id, definition.start(id, params, { labels, hasLabel: (name) => labels.includes(name) }))
  }
  for (const id of queue) {
    queue.delete(id)
    const before = values.get(id) as number
    for (const [to, weight, time, attributes] of arcs.get(id) ?? []) {
      const after = definition.extend(before, weight, time, params, attributes)
      if (after !== undefined && isBetter(after, before)) {
        throw new Error(`extend improved on its input: it turned ${before} into ${after}`)
      }
      offer(to, after)
    }
  }
  return values
}
