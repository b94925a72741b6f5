/** The picture of a snapshot: an excerpt of the graph, with sizes, colors and words for what they mean. */

import { counted, grouped, printable } from '../../display/text.js'
import type { View } from '../../display/view.js'
import { showValue } from '../../display/wording.js'
import type { Result, Snapshot } from '../../results/snapshot.js'
import type { Dot, GroupLabel, Link, Picture } from '../model.js'
import { type EdgeReader, type Excerpt, MOST_EDGES, excerptOf } from './excerpt.js'
import { layOut } from './layout.js'
import { type Subject, subjectOf } from './subject.js'

/** The first six are told apart with the common kinds of color blindness too. */
const COLORS = [
  '#0072b2',
  '#e69f00',
  '#009e73',
  '#cc79a7',
  '#56b4e9',
  '#d55e00',
  '#7a52b3',
  '#99a61a',
  '#8c5a3c',
  '#0b4f4a',
]
const NEUTRAL = '#aab4be'
const [LEAST_RADIUS, MOST_RADIUS] = [3.5, 14]
/** More would hide the shape that they make. */
const MOST_LINKS = 900
/** How many vertices have labels, besides those of the path and of the groups. In a small picture all have. */
const NAMED = 20
const SMALL = 70

/** The graph, or the view of it that the run is about, while it stands at the snapshot. */
export interface Source {
  noun: 'graph' | 'view'
  vertices: number
  undirected: boolean
  edgesOf: EdgeReader
  degrees(): Promise<Result>
}

/** Area follows the value, from the one that is furthest behind to the one that leads. */
function radiiOf(ids: string[], result: Result): number[] {
  const values = ids.map((id) => Number(result.get(id)))
  const finite = values.filter(Number.isFinite)
  const [least, most, leading] = [Math.min(...finite), Math.max(...finite), Number(result.top(1)[0][1])]
  const [worst, best] = leading >= most ? [least, most] : [most, least]
  const shareOf = (value: number): number => {
    if (!Number.isFinite(value)) return Number(value === leading)
    return best === worst ? 0.15 : (value - worst) / (best - worst)
  }
  const areas = values.map((value) => LEAST_RADIUS ** 2 + shareOf(value) * (MOST_RADIUS ** 2 - LEAST_RADIUS ** 2))
  // Where many are near the lead, as with cores and distances, full sizes would leave no room between them.
  const shrink = Math.min(1, Math.sqrt(12_000 / areas.reduce((sum, area) => sum + area)))
  return areas.map((area) => Math.max(2.5, Math.round(10 * shrink * Math.sqrt(area)) / 10))
}

/** The largest groups in the picture get colors. A vertex that is alone is no group. */
function colorsOf(ids: string[], { coloring }: Subject): Map<unknown, string> {
  if (!coloring) return new Map([[undefined, COLORS[0]]])
  const sizes = new Map(ids.map((id) => [coloring.result.get(id), coloring.result.size(id)]))
  const largest = [...sizes].filter(([, size]) => size > 1).sort((a, b) => b[1] - a[1])
  return new Map(largest.slice(0, COLORS.length).map(([group], at) => [group, COLORS[at]]))
}

/** Each group that has a color is labeled at its largest dot. */
function groupLabelsOf(ids: string[], dots: Pick<Dot, 'radius' | 'color'>[], { coloring }: Subject): GroupLabel[] {
  if (!coloring) return []
  const bySize = [...dots.keys()].sort((a, b) => dots[b].radius - dots[a].radius)
  return COLORS.flatMap((color) => {
    const dot = bySize.find((at) => dots[at].color === color)
    return dot === undefined ? [] : [{ dot, others: coloring.result.size(ids[dot]) - 1 }]
  })
}

/** The path first, then what brought a vertex into the picture, then the pairs with the most edges. */
function linksOf({ ids, pairs }: Excerpt, path: string[], undirected: boolean): Link[] {
  const places = new Map(ids.map((id, at) => [id, at]))
  const placeOf = (id: string): number => places.get(id) ?? -1
  const keyOf = ({ from, to }: Link): number => Math.min(from, to) * ids.length + Math.max(from, to)
  const linkOf = (src: string, dst: string, isMutual: boolean, isOnPath: boolean): Link => {
    const direction = undirected ? 'none' : isMutual ? 'both' : 'forward'
    return { from: placeOf(src), to: placeOf(dst), direction, isOnPath }
  }
  const joined = pairs
    .toSorted((a, b) => Number(b.isReason) - Number(a.isReason) || b.edges - a.edges)
    .map(({ src, dst, isMutual }) => linkOf(src, dst, isMutual, false))
  const mutual = new Set(joined.filter(({ direction }) => direction === 'both').map(keyOf))
  const steps = path
    .slice(1)
    .map((id, at) => linkOf(path[at], id, false, true))
    .filter(({ from, to }) => from >= 0 && to >= 0)
    .map((step): Link => (mutual.has(keyOf(step)) ? { ...step, direction: 'both' } : step))
  const taken = new Set(steps.map(keyOf))
  return [...steps, ...joined.filter((link) => !taken.has(keyOf(link)))]
}

function remarksOf(
  { sizing, coloring, path }: Subject,
  { ids, isCut }: Excerpt,
  links: number,
  hasGroupLabels: boolean,
  source: Source,
): string[] {
  const all = `${counted(source.vertices, 'vertex', 'vertices')}${source.noun === 'view' ? ' in the view' : ''}`
  const whose = `the leaders by ${sizing.noun}${coloring ? ', members of the largest groups,' : ''} and their neighbors`
  const stops = ids.filter((id) => path?.ids.includes(id)).length
  const by = ({ name, noun }: Subject['sizing']): string => (name === noun ? noun : `${noun} (${name})`)
  return [
    ids.length === source.vertices ? `The whole ${source.noun}.` : `${ids.length} of ${all}: ${whose}.`,
    `Vertices are sized by ${by(sizing)}, the leaders largest${coloring ? `, and colored by ${by(coloring)}` : ''}.`,
    hasGroupLabels && 'A boxed label names the largest vertex of a group, and counts its other members.',
    !source.undirected && links > 0 && 'Arrowheads show the direction of edges; a line with two has edges both ways.',
    path && `The path from ${path.ids[0]} to ${path.ids.at(-1)} (${path.name}) is in black.`,
    path && stops < path.ids.length && `Of its ${grouped(path.ids.length)} vertices, ${stops} are drawn.`,
    links > MOST_LINKS && `Of the ${grouped(links)} pairs that are joined, ${MOST_LINKS} have a line.`,
    isCut && `Only the newest ${grouped(MOST_EDGES)} edges of a vertex were read.`,
  ].flatMap((remark) => (remark ? [printable(remark)] : []))
}

/** The source must have a vertex. */
export async function pictureOf(last: Snapshot, view: View, source: Source): Promise<Picture> {
  const subject = await subjectOf(last, view, source.vertices, source.degrees)
  const { results, sizing, coloring } = subject
  const groupOf = (id: string): unknown => coloring?.result.get(id)
  const excerpt = await excerptOf(subject.seeds, source.edgesOf, groupOf)
  const { ids } = excerpt
  const path = subject.path?.ids ?? []
  const stops = new Set(path)
  const [radii, colors] = [radiiOf(ids, sizing.result), colorsOf(ids, subject)]
  const named = new Set([...path, ...subject.seeds.filter((id) => !stops.has(id)).slice(0, NAMED)])
  const shown = results.includes(sizing) ? results : [sizing, ...results]
  const valuesOf = (id: string): string[] =>
    shown.flatMap((column) => {
      const value = column.result.get(id)
      return value === undefined ? [] : [`${printable(column.name)}: ${showValue(value, column.result, column, view)}`]
    })
  const dots = ids.map((id, at) => ({
    id: printable(id),
    radius: radii[at],
    color: colors.get(groupOf(id)) ?? NEUTRAL,
    values: valuesOf(id),
    isNamed: ids.length <= SMALL || named.has(id),
    isOnPath: stops.has(id),
  }))
  const all = linksOf(excerpt, path, source.undirected)
  const links = all.slice(0, MOST_LINKS)
  const groupLabels = groupLabelsOf(ids, dots, subject)
  const key = Array.from(colors, ([group, color]): [string, string] => [printable(String(group)), color])
  if (dots.some(({ color }) => color === NEUTRAL)) key.push(['any other', NEUTRAL])
  return {
    ...layOut(dots, links, NEUTRAL),
    links,
    groupLabels,
    remarks: remarksOf(subject, excerpt, all.length, groupLabels.length > 0, source),
    legend: coloring && { algorithm: coloring.name, noun: coloring.noun, colors: key },
  }
}
