/** Runs in the report's page, and draws each chart from the JSON inside its element. It may import only types. */

import type Plot from 'uplot'

import type { Axis, Chart } from './model.js'

// The DOM's own types are global, and would hide mistakes in the Node.js code that is compiled with this file.
interface Element {
  readonly clientWidth: number
  readonly textContent: string
}
declare const document: { querySelectorAll(selector: string): Iterable<Element> }
declare const ResizeObserver: new (callback: () => void) => { observe(element: Element): void }
declare const uPlot: typeof Plot

/** Told apart with the common kinds of color blindness too. */
const COLORS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9']
const HEIGHT = 190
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
  const { lines, hasDates = false } = JSON.parse(element.textContent) as Chart
  // While the pointer is elsewhere, the legend gives the last snapshot.
  const legend =
    (values: (number | null)[], isDate: boolean): Plot.Series.Value =>
    (_plot, _value, _series, index) =>
      show(values[index ?? values.length - 1], isDate)
  const series = lines.map(({ label, values }, index): Plot.Series => {
    return { label, stroke: COLORS[index % COLORS.length], width: 1.5, value: legend(values, hasDates) }
  })
  const values = lines.flatMap((line) => line.values)
  const [only] = axis.places
  const margin = axis.hasDates ? 86_400 : 1
  const options: Plot.Options = {
    width: element.clientWidth,
    height: HEIGHT,
    tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), 'Etc/UTC'),
    cursor: { sync: { key: 'stream' } },
    scales: {
      x: { time: axis.hasDates, ...(axis.places.length === 1 && { range: [only - margin, only + margin] }) },
      y: { time: hasDates },
    },
    axes: [
      { ...axisOf(axis.places, axis.hasDates), space: 70 },
      { ...axisOf(values, hasDates), size: hasDates ? 84 : 60 },
    ],
    series: [{ label: axis.label, value: legend(axis.places, axis.hasDates) }, ...series],
  }
  const plot = new uPlot(options, [axis.places, ...lines.map((line) => line.values)], element)
  new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT })).observe(element)
}

const [axisElement] = document.querySelectorAll('#axis')
const shared = JSON.parse(axisElement.textContent) as Axis
for (const element of document.querySelectorAll('.chart')) draw(element, shared)
