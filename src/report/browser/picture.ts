/** Runs in the report's page: draws the picture at the page's width, and answers the pointer and the search. */

import type { GroupLabel, Link, Picture } from '../model.js'
import { type Arrowhead, arrowhead } from './arrowheads.js'
import type { Box, Circle, Document, Element, Observer, PointerEvent } from './dom.js'
import { boxAround, placeGroupLabel, placeLabel } from './labels.js'

declare const document: Document
declare const ResizeObserver: Observer

/** Below this width the picture is turned upright, to suit a phone. */
const NARROW = 600
/** How far from a vertex the pointer still names it. */
const REACH = 14
/** With more links than this, lines are fainter and arrowheads smaller. */
const FEW_LINKS = 80
/** In pixels. Only those of a dense picture shrink with it. */
const HEAD_SIZES = { dense: 6, sparse: 9, onPath: 11 }
/** How far the tip moves from its vertex to uncover a neighbor. */
const TIP_REACH = 100
const LONGEST_LABEL = 22

const [stage, svg, layer, tip, search, status] = ['stage', 'canvas', 'layer', 'tip', 'search', 'status'].map(
  (id) => [...document.querySelectorAll(`#${id}`)][0],
)
const [data] = document.querySelectorAll('#stage script')
const picture = JSON.parse(data.textContent) as Picture
const { dots, links, groupLabels } = picture
const isSparse = links.length <= FEW_LINKS

function assign(element: Element, attributes: Record<string, string | number>): void {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
}

function shape(tag: string, attributes: Record<string, string | number>, text = ''): Element {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag)
  assign(element, attributes)
  element.textContent = text
  return element
}

function shortened(id: string): string {
  const characters = [...id]
  return characters.length > LONGEST_LABEL ? `${characters.slice(0, LONGEST_LABEL - 1).join('')}…` : id
}

function linkShape({ from, to, isOnPath }: Link, kind: string): Element {
  return shape('path', {
    class: isOnPath ? `${kind} on-path` : kind,
    color: dots[from].color === dots[to].color ? dots[to].color : '#9aa5b1',
  })
}

/** A group's label is text in a frame, with a leader line to the vertex that it names. */
function groupShapes({ dot, others }: GroupLabel): Record<'leader' | 'frame' | 'text', Element> {
  const { id, color } = dots[dot]
  const text = shape('text', { class: 'group name' }, shortened(id))
  text.append(shape('tspan', {}, ` +${others.toLocaleString('en-US')}`))
  return {
    leader: shape('path', { class: 'group leader' }),
    frame: shape('rect', { class: 'group frame', stroke: color, rx: 4 }),
    text,
  }
}

const lines = links.map((link) => linkShape(link, 'link'))
const heads = links.map((link) => (link.direction === 'none' ? undefined : linkShape(link, 'arrowheads')))
const groups = groupLabels.map(groupShapes)
const circles = dots.map(({ color, isOnPath }) =>
  shape('circle', { class: isOnPath ? 'dot on-path' : 'dot', fill: color }),
)
const labels = dots.map(({ id }) => shape('text', { class: 'label' }, shortened(id)))
const order = dots.map((_, index) => index)
const named = order.filter((index) => dots[index].isNamed && !groupLabels.some(({ dot }) => dot === index))
// The path lies on top, or it would seem to pass through the vertices that it crosses.
for (const isOnPath of [false, true]) {
  for (const shapes of [lines, heads]) {
    layer.append(...shapes.flatMap((one, index) => (one && links[index].isOnPath === isOnPath ? one : [])).toReversed())
  }
  layer.append(...circles.filter((_, index) => dots[index].isOnPath === isOnPath).toReversed())
}
layer.append(...groups.map(({ leader }) => leader), ...labels, ...groups.flatMap(({ frame, text }) => [frame, text]))
svg.classList.toggle('sparse', isSparse)

/** In pixels. */
let places: Circle[] = []
let labelWidths: number[] = []
/** The groups' labels and the vertices that they name, which no other label may cover. */
let groupBoxes: Box[] = []
/** The arrowheads that labels keep clear of, if they can. */
let headBoxes: Box[] = []
let scale = 1
let width = 0
let height = 0
let found: number[] = []
let pointed: number | undefined

/** Shows those of the `wanted` labels that cover neither an earlier one nor a `reserved` box. */
function showLabels(wanted: number[], reserved: Box[]): void {
  const [taken, shown] = [[...reserved], new Set<number>()]
  for (const index of wanted) {
    const box = placeLabel(places[index], labelWidths[index], { width, height }, taken, headBoxes)
    if (!box) continue
    taken.push(box)
    shown.add(index)
    assign(labels[index], { x: box.x + 2, y: box.y + 11 })
  }
  labels.forEach((label, index) => label.classList.toggle('shown', shown.has(index)))
}

function drawGroupLabels(): void {
  const pathLabels = named
    .filter((index) => dots[index].isOnPath)
    .flatMap((index) => placeLabel(places[index], labelWidths[index], { width, height }, [], headBoxes) ?? [])
  const obstacles = [...places.map(boxAround), ...headBoxes, ...pathLabels]
  groupBoxes = groupLabels.map(({ dot }) => boxAround(places[dot]))
  groups.forEach(({ leader, frame, text }, index) => {
    const [vertex, span] = [places[groupLabels[index].dot], text.getBoundingClientRect().width + 12]
    const box = placeGroupLabel(vertex, span, { width, height }, groupBoxes, obstacles)
    groupBoxes.push(box)
    assign(frame, { ...box })
    assign(text, { x: box.x + 6, y: box.y + 14 })
    const x = Math.max(box.x + 4, Math.min(vertex.x, box.x + box.width - 4))
    const y = Math.max(box.y + 4, Math.min(vertex.y, box.y + box.height - 4))
    assign(leader, { d: `M${vertex.x},${vertex.y}L${x},${y}` })
  })
}

function drawHeads(index: number, isLit: boolean): Arrowhead[] {
  const [{ from, to, direction, isOnPath }, element] = [links[index], heads[index]]
  if (!element) return []
  const { dense, sparse, onPath } = HEAD_SIZES
  const size = isOnPath ? onPath : isLit || isSparse ? sparse : dense * Math.min(1, Math.sqrt(scale))
  const drawn = [arrowhead(places[from], places[to], size, places)]
  if (direction === 'both') drawn.push(arrowhead(places[to], places[from], size, places))
  assign(element, { d: drawn.map(({ path }) => path).join('') })
  element.classList.toggle('lit', isLit)
  return drawn
}

/** The tip keeps clear of the nearer `neighbors`, so that it does not hide the arrowheads between them and the vertex. */
function showTip(index: number | undefined, neighbors: number[]): void {
  tip.hidden = index === undefined
  if (index === undefined) return
  const rows = [dots[index].id, ...dots[index].values].map((text) =>
    Object.assign(document.createElement('div'), { textContent: text }),
  )
  tip.replaceChildren(...rows)
  tip.style.left = '0'
  const [{ x, y, radius }, size] = [places[index], tip.getBoundingClientRect()]
  const isLow = y > height / 2
  tip.style.left = `${Math.max(0, Math.min(x + radius, width - size.width))}px`
  const offsets = neighbors.map((other) => (isLow ? y - places[other].y : places[other].y - y))
  const gap = 26 + Math.max(radius, ...offsets.filter((offset) => offset < TIP_REACH))
  const top = isLow ? y - gap - size.height : y + gap
  tip.style.top = `${Math.max(0, Math.min(top, height - size.height))}px`
}

/** The vertex under the pointer stands out with its neighbors; failing that, what the search found. */
function highlight(): void {
  const single = pointed ?? (found.length === 1 ? found[0] : undefined)
  const chosen = single === undefined ? found : [single]
  const lit = new Set(chosen)
  links.forEach(({ from, to }, index) => {
    const touches = from === single || to === single
    lines[index].classList.toggle('lit', touches)
    // A line's arrowheads grow while it is lit.
    if (heads[index]?.classList.contains('lit') !== touches) drawHeads(index, touches)
    if (touches) lit.add(from).add(to)
  })
  circles.forEach((circle, index) => {
    circle.classList.toggle('lit', lit.has(index))
    circle.classList.toggle('chosen', chosen.includes(index))
  })
  svg.classList.toggle('focused', lit.size > 0)
  if (lit.size > 0) showLabels([...lit], [])
  else showLabels(named, groupBoxes)
  showTip(single, [...lit])
}

function fit(): void {
  if (stage.clientWidth === width) return
  width = stage.clientWidth
  const isUpright = width < NARROW
  scale = width / (isUpright ? picture.height : picture.width)
  height = Math.round(scale * (isUpright ? picture.width : picture.height))
  assign(svg, { width, height })
  places = dots.map(({ x, y, radius }) => ({
    x: scale * (isUpright ? y : x),
    y: scale * (isUpright ? x : y),
    radius: scale * radius,
  }))
  places.forEach(({ x, y, radius }, index) => assign(circles[index], { cx: x, cy: y, r: radius }))
  headBoxes = links.flatMap(({ from, to, isOnPath }, index) => {
    assign(lines[index], { d: `M${places[from].x},${places[from].y}L${places[to].x},${places[to].y}` })
    const drawn = drawHeads(index, false)
    return isSparse || isOnPath ? drawn.map(boxAround) : []
  })
  labelWidths = labels.map((label) => label.getBoundingClientRect().width + 4)
  drawGroupLabels()
  highlight()
}

function point({ clientX, clientY }: PointerEvent): void {
  const corner = svg.getBoundingClientRect()
  const gaps = places.map(({ x, y, radius }) => Math.hypot(corner.x + x - clientX, corner.y + y - clientY) - radius)
  const least = Math.min(...gaps)
  const nearest = least < REACH ? gaps.indexOf(least) : undefined
  if (nearest === pointed) return
  pointed = nearest
  highlight()
}

/** A whole id finds only its vertex. Other text finds the ids that hold it, in either case. */
function find(): void {
  const text = search.value
  const whole = order.filter((index) => dots[index].id === text)
  const holds = (index: number): boolean => text !== '' && dots[index].id.toLowerCase().includes(text.toLowerCase())
  found = whole.length > 0 ? whole : order.filter(holds)
  pointed = undefined
  status.textContent = text && `${found.length || 'none'} of the ${dots.length} drawn`
  highlight()
}

svg.addEventListener('pointermove', point)
svg.addEventListener('pointerdown', point)
svg.addEventListener('pointerleave', ({ pointerType }) => {
  // A finger leaves as soon as it has tapped.
  if (pointerType === 'touch') return
  pointed = undefined
  highlight()
})
search.addEventListener('input', find)
fit()
new ResizeObserver(fit).observe(stage)
