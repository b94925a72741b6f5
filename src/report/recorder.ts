/** Keeps what a report's charts need of a run's snapshots, in memory that does not grow with their number. */

import type { View } from '../display/view.js'
import { isDate } from '../display/wording.js'
import { PER_SECOND } from '../events/span.js'
import { NativeResult } from '../results/native-result.js'
import type { Result, Snapshot } from '../results/snapshot.js'
import { Leaders } from './leaders.js'
import type { Axis } from './model.js'

/** Past this many points, every other one goes, and snapshots are kept half as often. */
const MOST_POINTS = 1000
/** How many of the largest groups are charted. */
const GROUPS = 3

/** One algorithm at one snapshot. */
interface Reading {
  summary: Record<string, number>
  /** The sizes of the largest groups, if values name groups. */
  sizes?: number[]
  /** The value of the target, in a path algorithm. */
  target?: number
}

export interface Point extends Pick<Snapshot, 'events' | 'time' | 'vertices' | 'edges'> {
  /** Which snapshot of the run it is, from 0. */
  number: number
  readings: Reading[]
}

/** A run so far. */
export interface History {
  last: Snapshot
  /** The last snapshot's is always among them. */
  points: Point[]
  axis: Axis
  /** For each algorithm. */
  leaders: Leaders[]
}

function readingOf(result: Result, { target }: View): Reading {
  const summary = result.summary as Reading['summary']
  if (target !== undefined && NativeResult.hasPaths(result)) return { summary, target: result.get(target) as number }
  if (!NativeResult.namesGroups(result)) return { summary }
  return { summary, sizes: result.groups(GROUPS).map(([, size]) => size) }
}

/** Time, if it tells all snapshots apart; otherwise events, or failing that their order. */
function axisOf(points: Point[], view: View): Axis {
  const rises = (places: number[]): boolean => places.every((place, at) => place > (places[at - 1] ?? -Infinity))
  const times = points.map(({ time }) => time ?? NaN)
  if (rises(times)) {
    const hasDates = times.every((time) => isDate(time, view))
    const perSecond = hasDates ? PER_SECOND[view.timeUnit] : 1
    return { label: hasDates ? 'date' : 'time', hasDates, places: times.map((time) => time / perSecond) }
  }
  const events = points.map((point) => point.events)
  if (rises(events)) return { label: 'events', hasDates: false, places: events }
  return { label: 'snapshot', hasDates: false, places: points.map(({ number }) => number + 1) }
}

export class Recorder {
  readonly #view: View
  readonly #leaders: Leaders[]
  #points: Point[] = []
  #stride = 1
  /** Any snapshot may prove the last. */
  #latest: { snapshot: Snapshot; point: Point } | undefined

  constructor(view: View) {
    this.#view = view
    this.#leaders = view.algorithms.map(() => new Leaders())
  }

  /** Takes the snapshot over, and disposes of it when the next one comes. */
  add(snapshot: Snapshot): void {
    const { events, time, vertices, edges } = snapshot
    const results = this.#view.algorithms.map(({ name }) => snapshot.results[name])
    const number = (this.#latest?.point.number ?? -1) + 1
    const readings = results.map((result) => readingOf(result, this.#view))
    const point = { number, events, time, vertices, edges, readings }
    this.#latest?.snapshot[Symbol.dispose]()
    this.#latest = { snapshot, point }
    if (number % this.#stride !== 0) return
    results.forEach((result, index) => readings[index].sizes || this.#leaders[index].record(number, result))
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

  /** `undefined` if there has been no snapshot. */
  history(): History | undefined {
    if (!this.#latest) return undefined
    const { snapshot, point } = this.#latest
    const points = [...this.#points.filter((other) => other !== point), point]
    return { last: snapshot, points, axis: axisOf(points, this.#view), leaders: this.#leaders }
  }
}
