/** Keeps what a report needs of a run's snapshots, in memory that does not grow with their number. */

import { counted, grouped, printable } from '../display/text.js'
import type { View } from '../display/view.js'
import { headline, isDate, listingOf } from '../display/wording.js'
import { PER_SECOND } from '../events/span.js'
import { NativeResult } from '../results/native-result.js'
import type { Result, Snapshot } from '../results/snapshot.js'
import { CONTENDERS, Leaders } from './leaders.js'
import type { Axis, Chart, Line, Report, Section } from './model.js'

/** Past this many points, every other one goes, and snapshots are kept half as often. */
const MOST_POINTS = 1000
const MOST_ROWS = 1000
const LINES = 6

/** One algorithm at one snapshot. */
interface Reading {
  summary: Record<string, number>
  /** The sizes of the largest groups, if values are ids. */
  sizes?: number[]
}

interface Point extends Pick<Snapshot, 'events' | 'time' | 'vertices' | 'edges'> {
  /** Which snapshot of the run it is, from 0. */
  number: number
  readings: Reading[]
}

/** Any snapshot may prove the last, and cannot be read once it is released. */
interface Latest {
  point: Point
  headline: string
  results: (Omit<Section, 'charts'> & { leading: [string, number | string][] })[]
}

function readingOf(result: Result): Reading {
  const sizes = NativeResult.namesGroups(result) ? result.groups(LINES).map(([, size]) => size) : undefined
  return { summary: result.summary as Reading['summary'], sizes }
}

function lineOf(label: string, points: Point[], valueOf: (point: Point) => number | undefined): Line {
  const values = points.map((point) => valueOf(point) ?? NaN)
  return { label: printable(label), values: values.map((value) => (Number.isFinite(value) ? value : null)) }
}

export class Recorder {
  readonly #view: View
  readonly #leaders: Leaders[]
  #points: Point[] = []
  #stride = 1
  #latest: Latest | undefined

  constructor(view: View) {
    this.#view = { ...view, all: false, top: view.all ? MOST_ROWS : Math.min(view.top, MOST_ROWS) }
    this.#leaders = view.algorithms.map(() => new Leaders())
  }

  add(snapshot: Snapshot): void {
    const { events, time, vertices, edges } = snapshot
    const view = this.#view
    const results = view.algorithms.map(({ name }) => snapshot.results[name])
    const number = (this.#latest?.point.number ?? -1) + 1
    const point = { number, events, time, vertices, edges, readings: results.map(readingOf) }
    const describe = (result: Result, index: number): Latest['results'][number] => {
      const { title, heads, isNumeric, rows } = listingOf(result, view.algorithms[index], view)
      const leading = point.readings[index].sizes ? [] : result.top(LINES)
      return { title, table: { heads, isNumeric, rows: [...rows()] }, leading }
    }
    this.#latest = { point, headline: headline(snapshot, view), results: results.map(describe) }
    if (number % this.#stride !== 0) return
    results.forEach((result, index) => point.readings[index].sizes || this.#leaders[index].record(number, result))
    if (this.#points.push(point) > MOST_POINTS) this.#thin()
  }

  #thin(): void {
    this.#stride *= 2
    const stays = ({ number }: Point): boolean => number % this.#stride === 0
    for (const point of this.#points) {
      if (!stays(point)) for (const leaders of this.#leaders) leaders.forget(point.number)
    }
    this.#points = this.#points.filter(stays)
  }

  /** Time, if it tells all snapshots apart; otherwise events, or failing that their order. */
  #axis(points: Point[]): Axis {
    const rises = (places: number[]): boolean => places.every((place, at) => place > (places[at - 1] ?? -Infinity))
    const times = points.map(({ time }) => time ?? NaN)
    if (rises(times)) {
      const hasDates = times.every((time) => isDate(time, this.#view))
      const perSecond = hasDates ? PER_SECOND[this.#view.timeUnit] : 1
      return { label: hasDates ? 'date' : 'time', hasDates, places: times.map((time) => time / perSecond) }
    }
    const events = points.map((point) => point.events)
    if (rises(events)) return { label: 'events', hasDates: false, places: events }
    return { label: 'snapshot', hasDates: false, places: points.map(({ number }) => number + 1) }
  }

  #leadingChart(index: number, points: Point[], latest: Latest): Chart {
    const { noun, givesTimes } = this.#view.algorithms[index]
    if (latest.point.readings[index].sizes) {
      const ranks = Math.max(...points.map(({ readings }) => readings[index].sizes?.length ?? 0))
      const sizeLine = (_: unknown, rank: number): Line =>
        lineOf(`#${rank + 1}`, points, ({ readings }) => readings[index].sizes?.[rank] ?? 0)
      return { title: 'vertices in the largest groups', lines: Array.from({ length: ranks }, sizeLine) }
    }
    const { leading } = latest.results[index]
    const hasDates = givesTimes && leading.every(([, time]) => isDate(Number(time), this.#view))
    const divisor = hasDates ? PER_SECOND[this.#view.timeUnit] : 1
    const lines = leading.map(([id, last]) =>
      lineOf(id, points, (point) => {
        return Number(point === latest.point ? last : this.#leaders[index].valueAt(point.number, id)) / divisor
      }),
    )
    return { title: `${noun} of the leading vertices`, lines, hasDates }
  }

  #section(index: number, points: Point[], latest: Latest): Section {
    const { title, table } = latest.results[index]
    const summaries = Object.keys(latest.point.readings[index].summary).map((key) => ({
      title: printable(key),
      lines: [lineOf(key, points, ({ readings }) => readings[index].summary[key])],
    }))
    const charts = [...summaries, this.#leadingChart(index, points, latest)]
    return { title, table, charts: charts.filter(({ lines }) => lines.length > 0) }
  }

  /** `undefined` if there has been no snapshot. `isWhole` is whether the run reached the end of its input. */
  finish(input: string, isWhole: boolean): Report | undefined {
    const latest = this.#latest
    if (!latest) return undefined
    const points = [...this.#points.filter((point) => point !== latest.point), latest.point]
    const count = latest.point.number + 1
    const remarks = [
      `Last snapshot: ${latest.headline}.`,
      count === 1
        ? 'It is the only one; --every takes more along the stream.'
        : `${counted(count, 'snapshot')} in all.`,
      points.length < count && `The charts show ${grouped(points.length)} of them, evenly spaced.`,
      !isWhole && 'The run was stopped before the end of its input.',
      count > 1 && `A vertex is charted from when it came among the leading ${CONTENDERS}.`,
    ]
    const sizes = (['vertices', 'edges'] as const).map((key) => ({
      title: key,
      lines: [lineOf(key, points, (point) => point[key])],
    }))
    const sections = this.#view.algorithms.map((_, index) => this.#section(index, points, latest))
    return {
      title: printable(input),
      remarks: remarks.filter((remark) => remark !== false),
      axis: this.#axis(points),
      sections: [{ title: 'The graph', charts: sizes }, ...sections],
    }
  }
}
