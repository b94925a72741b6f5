/** Runs in the report's page, and finds places for labels at which none covers another. */

import type { Box, Circle } from './dom.js'

type Size = Pick<Box, 'width' | 'height'>

const LABEL_HEIGHT = 14
const GROUP_LABEL_HEIGHT = 20
/** The pixels between the places that are tried for a group's label. */
const GRID_STEP = 6
/** A group's label moves this many pixels further from its vertex to uncover one obstacle. */
const COVER_COST = 20

function overlap(a: Box, b: Box, margin = 0): boolean {
  const gapX = Math.max(a.x - b.x - b.width, b.x - a.x - a.width)
  const gapY = Math.max(a.y - b.y - b.height, b.y - a.y - a.height)
  return Math.max(gapX, gapY) < margin
}

export function boxAround({ x, y, radius }: Circle): Box {
  return { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius }
}

function covered(box: Box, obstacles: Box[]): number {
  return obstacles.filter((other) => overlap(box, other)).length
}

/** Above or below the vertex, whichever covers fewer `obstacles`. There is no place if both are `taken`. */
export function placeLabel(
  { x, y, radius }: Circle,
  width: number,
  canvas: Size,
  taken: Box[],
  obstacles: Box[],
): Box | undefined {
  const left = Math.max(0, Math.min(x - width / 2, canvas.width - width))
  return [y - radius - LABEL_HEIGHT - 1, y + radius + 1]
    .map((top) => ({ x: left, y: top, width, height: LABEL_HEIGHT }))
    .filter((box) => covered(box, taken) === 0)
    .sort((a, b) => covered(a, obstacles) - covered(b, obstacles))[0]
}

/**
 * A group's label is never left out. Of all places on the canvas that are not `taken`, it gets the one that is nearest
 * to its vertex and covers the fewest `obstacles`.
 */
export function placeGroupLabel(vertex: Circle, width: number, canvas: Size, taken: Box[], obstacles: Box[]): Box {
  const height = GROUP_LABEL_HEIGHT
  let [best, least] = [{ x: 0, y: 0, width, height }, Infinity]
  for (let y = 1; y + height < canvas.height; y += GRID_STEP) {
    for (let x = 1; x === 1 || x + width < canvas.width; x += GRID_STEP) {
      const box = { x, y, width, height }
      const [offsetX, offsetY] = [Math.abs(x + width / 2 - vertex.x), Math.abs(y + height / 2 - vertex.y)]
      // The second term centers the label among places that are equally near.
      let cost = Math.hypot(Math.max(0, offsetX - width / 2), Math.max(0, offsetY - height / 2)) + offsetX / 10
      if (cost >= least || taken.some((other) => overlap(box, other, 3))) continue
      cost += COVER_COST * covered(box, obstacles)
      if (cost < least) [best, least] = [box, cost]
    }
  }
  return best
}
