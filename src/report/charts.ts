/** The charts of a run's history. One snapshot makes no line, so it gets none. */

import { printable } from '../display/text.js'
import type { View } from '../display/view.js'
import { isDate } from '../display/wording.js'
import { PER_SECOND } from '../events/span.js'
import { leadersOf } from './leaders.js'
import type { Chart } from './model.js'
import type { History, Point } from './recorder.js'

const RANKS = ['the largest', 'the second largest', 'the third largest']

function chartOf(title: string, label: string, points: Point[], valueOf: (point: Point) => number | undefined): Chart {
  const values = points.map((point) => valueOf(point) ?? NaN).map((value) => (Number.isFinite(value) ? value : null))
  return { title: printable(title), label: printable(label), values }
}

export function sizeCharts({ points }: History): Chart[] {
  if (points.length === 1) return []
  return (['vertices', 'edges'] as const).map((key) => chartOf(key, key, points, (point) => point[key]))
}

function groupCharts(index: number, { points }: History, view: View): Chart[] {
  const ranks = Math.max(...points.map(({ readings }) => readings[index].sizes?.length ?? 0))
  return RANKS.slice(0, ranks).map((words, rank) =>
    chartOf(`${words} ${view.algorithms[index].noun}`, 'vertices', points, ({ readings }) => {
      return readings[index].sizes?.[rank] ?? 0
    }),
  )
}

/** The target's values, or else those of the vertices that lead at the end. */
function vertexCharts(index: number, { points, last, leaders }: History, view: View): Chart[] {
  const { name, noun, givesTimes } = view.algorithms[index]
  const charts =
    'target' in points[0].readings[index]
      ? [chartOf(`${noun} of ${view.target}`, noun, points, ({ readings }) => readings[index].target)]
      : leadersOf(last.results[name]).map(([id, value]) =>
          chartOf(`${noun} of ${id}`, noun, points, (point) => {
            return point === points.at(-1) ? Number(value) : leaders[index].valueAt(point.number, id)
          }),
        )
  return charts.map((chart) => {
    if (!givesTimes || !chart.values.every((time) => time === null || isDate(time, view))) return chart
    return { ...chart, hasDates: true, values: chart.values.map((time) => time && time / PER_SECOND[view.timeUnit]) }
  })
}

/** The charts of the algorithm at `index`. */
export function resultCharts(index: number, history: History, view: View): Chart[] {
  const { points } = history
  if (points.length === 1) return []
  const { summary, sizes } = points[points.length - 1].readings[index]
  // The largest group is the first of the groups' own charts.
  const figures = Object.keys(summary).filter((key) => !(sizes && key === 'largest'))
  const charts = [
    ...figures.map((key) => chartOf(key, key, points, ({ readings }) => readings[index].summary[key])),
    ...(sizes ? groupCharts : vertexCharts)(index, history, view),
  ]
  return charts.filter(({ values }) => values.some((value) => value !== null))
}
