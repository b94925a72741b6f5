/** Runs in the report's page: draws the picture at the page's width, and answers the pointer and the search. It may import only types. */

import type { Dot, Link, Picture } from '../model.js'
import type { Box, Document, Element, Observer, PointerEvent } from './dom.js'

declare const document: Document
declare const ResizeObserver: Observer

/** Below this width the picture is turned upright, to suit a phone. */
const NARROW = 600
/** How far from a vertex the pointer still names it. */
const REACH = 14
/** With more links than this, arrows show only on those that stand out. */
const FEW_LINKS = 80
const LONGEST_LABEL = 22

const [stage, svg, layer, tip, search, status] = ['stage', 'canvas', 'layer', 'tip', 'search', 'status'].map(
  (id) => [...document.querySelectorAll(`#${id}`)][0],
)
const [data] = document.querySelectorAll('#stage script')
const picture = JSON.parse(data.textContent) as Picture
const { dots, links } = picture

function shape(tag: string, attributes: Record<string, string | number>, text = ''): Element {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  element.textContent = text
  return element
}

function shortened(id: string): string {
  const characters = [...id]
  return characters.length > LONGEST_LABEL ? `${characters.slice(0, LONGEST_LABEL - 1).join('')}…` : id
}

function lineOf({ from, to, isOneWay, isOnPath }: Link): Element {
  const kinds = ['link', isOneWay ? 'one-way' : '', isOnPath ? 'on-path' : '']
  return shape('path', {
    class: kinds.join(' '),
    color: dots[from].color === dots[to].color ? dots[to].color : '#9aa5b1',
  })
}

const lines = links.map(lineOf)
const circles = dots.map(({ color, isOnPath }) =>
  shape('circle', { class: isOnPath ? 'dot on-path' : 'dot', fill: color }),
)
const labels = dots.map(({ id }) => shape('text', { class: 'label' }, shortened(id)))
const order = dots.map((_, index) => index)
// The path lies on top, or it would seem to pass through the vertices that it crosses.
for (const isOnPath of [false, true]) {
  layer.append(...lines.filter((_, index) => links[index].isOnPath === isOnPath).toReversed())
  layer.append(...circles.filter((_, index) => dots[index].isOnPath === isOnPath).toReversed())
}
layer.append(...labels)
svg.classList.toggle('sparse', links.length <= FEW_LINKS)

/** In pixels. */
let places: Pick<Dot, 'x' | 'y' | 'radius'>[] = []
let labelWidths: number[] = []
let width = 0
let found: number[] = []
let pointed: number | undefined

function overlap(a: Box, b: Box): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height
}

/** Shows each of these labels above or below its vertex, unless it would cover an earlier one in both places. */
function showLabels(wanted: number[]): void {
  const shown = new Map<number, Box>()
  for (const index of wanted) {
    const [{ x, y, radius }, span] = [places[index], labelWidths[index] + 4]
    const left = Math.max(0, Math.min(x - span / 2, width - span))
    const box = [y - radius - 15, y + radius + 1]
      .map((top) => ({ x: left, y: top, width: span, height: 14 }))
      .find((place) => ![...shown.values()].some((other) => overlap(place, other)))
    if (!box) continue
    shown.set(index, box)
    labels[index].setAttribute('x', box.x + 2)
    labels[index].setAttribute('y', box.y + 11)
  }
  labels.forEach((label, index) => label.classList.toggle('shown', shown.has(index)))
}

function showTip(index: number | undefined): void {
  tip.hidden = index === undefined
  if (index === undefined) return
  const rows = [dots[index].id, ...dots[index].values].map((text) =>
    Object.assign(document.createElement('div'), { textContent: text }),
  )
  tip.replaceChildren(...rows)
  tip.style.left = '0'
  const [{ x, y, radius }, size] = [places[index], tip.getBoundingClientRect()]
  const isLow = y > svg.getBoundingClientRect().height / 2
  tip.style.left = `${Math.max(0, Math.min(x + radius, width - size.width))}px`
  tip.style.top = `${isLow ? y - radius - size.height - 18 : y + radius + 6}px`
}

/** The vertex under the pointer stands out with its neighbors; failing that, what the search found. */
function highlight(): void {
  const single = pointed ?? (found.length === 1 ? found[0] : undefined)
  const chosen = single === undefined ? found : [single]
  const lit = new Set(chosen)
  links.forEach(({ from, to }, index) => {
    const touches = from === single || to === single
    lines[index].classList.toggle('lit', touches)
    if (touches) lit.add(from).add(to)
  })
  circles.forEach((circle, index) => {
    circle.classList.toggle('lit', lit.has(index))
    circle.classList.toggle('chosen', chosen.includes(index))
  })
  svg.classList.toggle('focused', lit.size > 0)
  showLabels(lit.size > 0 ? [...lit] : order.filter((index) => dots[index].isNamed))
  showTip(single)
}

function fit(): void {
  if (stage.clientWidth === width) return
  width = stage.clientWidth
  const isUpright = width < NARROW
  const scale = width / (isUpright ? picture.height : picture.width)
  svg.setAttribute('width', width)
  svg.setAttribute('height', Math.round(scale * (isUpright ? picture.width : picture.height)))
  places = dots.map(({ x, y, radius }) => ({
    x: scale * (isUpright ? y : x),
    y: scale * (isUpright ? x : y),
    radius: scale * radius,
  }))
  places.forEach(({ x, y, radius }, index) => {
    for (const [name, value] of Object.entries({ cx: x, cy: y, r: radius })) circles[index].setAttribute(name, value)
  })
  links.forEach(({ from, to }, index) => {
    // The point halfway bears the arrow, where no vertex covers it.
    const [a, b] = [places[from], places[to]]
    lines[index].setAttribute('d', `M${a.x},${a.y}L${(a.x + b.x) / 2},${(a.y + b.y) / 2}L${b.x},${b.y}`)
  })
  labelWidths = labels.map((label) => label.getBoundingClientRect().width)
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
