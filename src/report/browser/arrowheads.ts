/** Runs in the report's page, and finds where on a line its arrowhead goes. */

import type { Circle } from './dom.js'

/**
 * The places that are tried, as shares of the way between two vertices. At the very end, the arrowheads around a hub
 * would merge. All are past the middle, so that the two arrowheads of one line point away from each other.
 */
const SHARES = [0.72, 0.8, 0.64, 0.88, 0.57]
/** On a short line an arrowhead shrinks, but not below this many pixels. */
const SHORTEST_HEAD = 3.5

/** A triangle, as an SVG path and as the circle that it fills. */
export interface Arrowhead extends Circle {
  path: string
}

/** It points at `to`, is up to `size` long, and if possible is clear of all `vertices`. */
export function arrowhead(from: Circle, to: Circle, size: number, vertices: Circle[]): Arrowhead {
  const angle = Math.atan2(to.y - from.y, to.x - from.x)
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
  const gap = Math.hypot(to.x - from.x, to.y - from.y) - from.radius - to.radius
  const half = Math.max(SHORTEST_HEAD, Math.min(size, 0.4 * gap)) / 2
  const centers = SHARES.map((share) => {
    const along = from.radius + Math.min(Math.max(share * gap, gap / 2 + half + 1), gap - half)
    return { x: from.x + along * cos, y: from.y + along * sin }
  })
  const { x, y } =
    centers.find((center) =>
      vertices.every(
        (vertex) => (vertex.x - center.x) ** 2 + (vertex.y - center.y) ** 2 >= (vertex.radius + half) ** 2,
      ),
    ) ?? centers[0]
  const corner = (ahead: number, aside: number): string =>
    `${(x + half * (ahead * cos - aside * sin)).toFixed(1)},${(y + half * (ahead * sin + aside * cos)).toFixed(1)}`
  return { x, y, radius: half, path: `M${corner(1, 0)}L${corner(-1, 0.8)}L${corner(-1, -0.8)}z` }
}
