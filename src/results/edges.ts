/** Reading out the live graph. */

import { attempt, port, request } from '../native/port.js'
import { nextTurn } from '../native/turn.js'
import type { NativeCapture, NativeEdges } from '../native/types.js'

/** An edge that is in the graph. */
export interface LiveEdge {
  /** The id of its source. */
  src: string
  /** The id of its destination. */
  dst: string
  /** Its weight now. */
  weight: number
  /** Left out if the edge came before any time. */
  time?: number
}

const EDGE_PAGE = 8192

/** Yields the edges of a capture, and then frees it. */
export async function* edgesOf(captured: Promise<NativeCapture>): AsyncGenerator<LiveEdge, void, undefined> {
  const capture = await captured
  const edges = await request<NativeEdges>(capture, (ticket) => capture.read(port(), ticket))
  try {
    for (;;) {
      const { ids, numbers } = attempt(() => edges.page(EDGE_PAGE))
      if (ids.length === 0) return
      for (let at = 0; at < ids.length; at += 2) {
        const edge = { src: ids[at], dst: ids[at + 1], weight: numbers[at] }
        yield Number.isNaN(numbers[at + 1]) ? edge : { ...edge, time: numbers[at + 1] }
      }
      await nextTurn()
    }
  } finally {
    edges.release()
  }
}
