/** Reading out the live graph. */

import type { NativeImage } from '../native/types.js'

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

/** Yields the edges of an image, and then frees it. */
export async function* edgesOf(capture: Promise<NativeImage>): AsyncGenerator<LiveEdge, void, undefined> {
  const image = await capture
  try {
    for (let first = 0, count = image.head().edges; first < count; first += EDGE_PAGE) {
      const { ids, numbers } = image.edges(first, EDGE_PAGE)
      for (let at = 0; at < ids.length; at += 2) {
        const edge = { src: ids[at], dst: ids[at + 1], weight: numbers[at] }
        yield Number.isNaN(numbers[at + 1]) ? edge : { ...edge, time: numbers[at + 1] }
      }
      await new Promise(setImmediate)
    }
  } finally {
    image.release()
  }
}
