/** Runs in the report's page, and draws each chart from the JSON inside its element. */

import type Plot from 'uplot'

import type { Axis, Chart } from '../model.js'
import type { Document, Element, Observer } from './dom.js'

declare const document: Document
declare const ResizeObserver: Observer
declare const uPlot: typeof Plot

const COLOR = '#0072b2'
const HEIGHT = 150
const GRID = { stroke: '#eef1f4', width: 1 }
/** By the seconds between ticks: a tick's text, and what it adds at a new year, month or day. */
const DATE_TICKS = [
  [365 * 86_400, '{YYYY}'],
  [28 * 86_400, '{MMM}', '\n{YYYY}'],
  [86_400, '{MMM} {D}', '\n{YYYY}'],
  [60, '{HH}:{mm}', '\n{YYYY}-{MM}-{DD}', null, '\n{MMM} {D}'],
  [1, '{HH}:{mm}:{ss}', '\n{YYYY}-{MM}-{DD}', null, '\n{MMM} {D}'],
  [0, '{ss}.{fff}', '\n{HH}:{mm}'],
].map((row) => [...row, ...Array<null>(8 - row.length).fill(null), 1])

const full = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 6 })
const short = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 6, notation: 'compact' })

function show(value: number | null, isDate = false): string {
  if (value === null) return '–'
  if (!isDate) return Number.isInteger(value) ? value.toLocaleString('en-US') : full.format(value)
  const text = new Date(1000 * value).toISOString()
  return text.replace(/(T00:00:00\.000|\.000)?Z$/, '').replace('T', ' ')
}

/** Whole numbers get ticks at whole numbers only. */
function axisOf(values: (number | null)[], hasDates = false): Plot.Axis {
  const axis = { stroke: '#52606d', grid: GRID, ticks: GRID }
  if (hasDates) return { ...axis, values: DATE_TICKS }
  const isWhole = values.every((value) => value === null || Number.isInteger(value))
  const label = (tick: number): string => (isWhole && !Number.isInteger(tick) ? '' : short.format(tick))
  return { ...axis, values: (_, ticks) => ticks.map(label) }
}

function draw(element: Element, axis: Axis): void {
  const { label, values, hasDates = false } = JSON.parse(element.textContent) as Chart
  // While the pointer is elsewhere, the legend gives the last snapshot.
  const legend =
    (numbers: (number | null)[], isDate: boolean): Plot.Series.Value =>
    (_plot, _value, _series, index) =>
      show(numbers[index ?? numbers.length - 1], isDate)
  const options: Plot.Options = {
    width: element.clientWidth,
    height: HEIGHT,
    tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), 'Etc/UTC'),
    cursor: { sync: { key: 'stream' } },
    scales: {
      x: { time: axis.hasDates },
      y: { time: hasDates },
    },
    axes: [
      { ...axisOf(axis.places, axis.hasDates), space: 70, size: axis.hasDates ? 44 : 30 },
      { ...axisOf(values, hasDates), space: 24, size: hasDates ? 84 : 60 },
    ],
    series: [
      { label: axis.label, value: legend(axis.places, axis.hasDates) },
      { label, stroke: COLOR, width: 1.5, value: legend(values, hasDates) },
    ],
  }
  const plot = new uPlot(options, [axis.places, values], element)
  new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT })).observe(element)
}

const [axisElement] = document.querySelectorAll('#axis')
const shared = JSON.parse(axisElement.textContent) as Axis
for (const element of document.querySelectorAll('.chart')) draw(element, shared)
