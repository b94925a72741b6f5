/** Places the picture's vertices, by forces. The same picture always gets the same places. */

import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force'

import type { Dot, Link } from '../model.js'

const WIDTH = 1000
const HEIGHT = 560
/** Room for a label above the highest vertex. */
const MARGIN = 38
/** A few vertices are not stretched over the whole page. */
const MOST_STRETCH = 3
const TICKS = 300

type Node = Pick<Dot, 'radius' | 'color' | 'x' | 'y'>

/** Where each color gathers: evenly around an ellipse. A lone color keeps to the middle. */
function homesOf(dots: Pick<Dot, 'color'>[], neutral: string): Map<string, [number, number]> {
  const colors = [...new Set(dots.map(({ color }) => color))].filter((color) => color !== neutral)
  const reach = colors.length > 1 ? 7 * Math.sqrt(dots.length) : 0
  return new Map(
    colors.map((color, at) => {
      const angle = Math.PI * (1 + (2 * at) / colors.length)
      return [color, [1.7 * reach * Math.cos(angle), reach * Math.sin(angle)]]
    }),
  )
}

/** Moves and stretches one coordinate to fill up to `room`. Returns what it takes of that. */
function stretch(nodes: Node[], key: 'x' | 'y', room: number): number {
  const places = nodes.map((node) => node[key])
  const least = Math.min(...places)
  const span = Math.max(...places) - least
  const factor = Math.min(MOST_STRETCH, (room - 2 * MARGIN) / span)
  for (const node of nodes) node[key] = MARGIN + factor * (node[key] - least)
  return factor * span + 2 * MARGIN
}

/** Vertices of one color draw together, but for those of the `neutral` one. */
export function layOut<Unplaced extends Pick<Dot, 'radius' | 'color'>>(
  dots: Unplaced[],
  links: Link[],
  neutral: string,
): { width: number; height: number; dots: (Unplaced & Node)[] } {
  const nodes = dots.map(({ radius, color }): Node => ({ radius, color, x: NaN, y: NaN }))
  const homes = homesOf(dots, neutral)
  const degrees = dots.map(() => 0)
  for (const { from, to } of links) for (const end of [from, to]) degrees[end]++
  const springs = links.map(({ from, to, isOnPath }) => {
    if (isOnPath) return { source: from, target: to, strength: 0.6, length: 70 }
    const isAcross = homes.size > 1 && dots[from].color !== dots[to].color
    return {
      source: from,
      target: to,
      strength: (isAcross ? 0.12 : 0.8) / Math.min(degrees[from], degrees[to]),
      length: 44,
    }
  })
  const pull = homes.size > 1 ? 0.09 : 0.04
  const collide = forceCollide<Node>(({ radius }) => radius + 2.5)
  forceSimulation(nodes)
    .force(
      'links',
      forceLink<Node, (typeof springs)[number]>(springs)
        .distance(({ length }) => length)
        .strength(({ strength }) => strength),
    )
    .force('apart', forceManyBody().strength(-90))
    .force('x', forceX<Node>(({ color }) => homes.get(color)?.[0] ?? 0).strength(0.7 * pull))
    .force('y', forceY<Node>(({ color }) => homes.get(color)?.[1] ?? 0).strength(1.4 * pull))
    .force('collide', collide)
    .stop()
    .tick(TICKS)

  const [width, height] = [stretch(nodes, 'x', WIDTH), Math.max(stretch(nodes, 'y', HEIGHT), HEIGHT * 0.6)]
  const top = Math.max(...nodes.map(({ y }) => y)) + MARGIN
  // Shrinking may have pushed vertices into each other.
  forceSimulation(nodes).force('collide', collide).stop().tick(30)
  const within = (place: number, room: number): number =>
    Math.round(10 * Math.max(MARGIN * 0.8, Math.min(place, room - MARGIN / 2))) / 10
  const placed = nodes.map(({ x, y }, at) => ({
    ...dots[at],
    x: within(x + (WIDTH - width) / 2, WIDTH),
    y: within(y + (height - top) / 2, height),
  }))
  return { width: WIDTH, height: Math.round(height), dots: placed }
}
