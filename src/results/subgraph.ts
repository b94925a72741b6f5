/** The answers to reads of the live graph, which cross from the native side in pieces. */

import { aborted } from '../base/errors.js'
import { nextTurn } from '../native/turn.js'
import type { NativeSubgraph } from '../native/types.js'
import type { SchemaSpec } from '../schema/schema.js'
import type { Schema } from '../schema/types.js'
import { addDetails } from './details.js'
import type { LiveEdge } from './edges.js'

/** The part of a graph that lies around one vertex. */
export interface Neighborhood<S extends Schema = {}> {
  /** The ids, nearest first, so the vertex's own leads. There are none if it is not in the graph. */
  vertices: string[]
  /** All live edges among them, whatever their direction, newest first. */
  edges: LiveEdge<S>[]
  /** Whether `limit` left out vertices that are within reach. */
  truncated: boolean
}

/** A shortest path. */
export interface Route {
  /** The sum of its weights, or with `weighted: false` the number of its edges. */
  distance: number
  /** Its vertices, with both ends. */
  path: string[]
}

/** Takes an answer over, and lets the event loop turn between its pieces. */
export async function takeSubgraph(
  native: NativeSubgraph,
  schema: SchemaSpec,
  signal: AbortSignal | undefined,
): Promise<Neighborhood & { distance: number; labels: number }> {
  const vertices: string[] = []
  const edges: LiveEdge[] = []
  for (;;) {
    const { ids, edges: numbers, details, isLast, truncated, distance, labels } = native.nextPiece()
    const first = edges.length
    for (const id of ids) vertices.push(id)
    for (let at = 0; numbers && at < numbers.length; at += 4) {
      const [src, dst, weight, time] = [
        vertices[numbers[at]],
        vertices[numbers[at + 1]],
        numbers[at + 2],
        numbers[at + 3],
      ]
      edges.push(Number.isNaN(time) ? { src, dst, weight } : { src, dst, weight, time })
    }
    if (details) addDetails(edges, first, details, schema)
    if (isLast) return { vertices, edges, truncated, distance, labels }
    await nextTurn()
    if (signal?.aborted) {
      native.release()
      throw aborted(signal)
    }
  }
}
