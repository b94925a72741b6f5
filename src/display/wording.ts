/** Snapshots in the words and numbers that a person reads, for the table and the report alike. */

import { PER_SECOND } from '../events/span.js'
import { type Group, NativeResult } from '../results/native-result.js'
import type { Result, Snapshot } from '../results/snapshot.js'
import { counted, grouped, printable } from './text.js'
import { type Column, type View, listed } from './view.js'

/** In seconds: from 1990 to 2100. Counters and years lie below, and times in a finer unit than was said lie above. */
const PLAUSIBLE = [631_152_000, 4_102_444_800]
/** In seconds: the years that have four digits. */
const PRINTABLE = [-62_135_596_800, 253_402_300_800]

/** Whether `time` is best read as a date. */
export function isDate(time: number, { hasDates, timeUnit }: View): boolean {
  const [least, most] = hasDates ? PRINTABLE : PLAUSIBLE
  const seconds = time / PER_SECOND[timeUnit]
  return seconds >= least && seconds < most
}

/** A date in UTC with no more parts than it needs, or else the number. */
function showTime(time: number, view: View): string {
  if (!isDate(time, view)) return String(time)
  const date = new Date(Math.round((time / PER_SECOND[view.timeUnit]) * 1000))
  return date
    .toISOString()
    .replace(/(T00:00:00\.000|\.000)?Z$/, '')
    .replace('T', ' ')
}

/** Whole numbers in full, and others to six digits, or to two decimals if they are large. */
export function showNumber(value: number): string {
  if (Number.isSafeInteger(value)) return grouped(value)
  const size = Math.abs(value)
  if (!(size < 1e15)) return String(value)
  if (size < 1000) return String(Number(value.toPrecision(6)))
  const [whole, decimals] = value.toFixed(2).split('.')
  return `${grouped(Number(whole))}.${decimals}`
}

/** A vertex's value. One that names a group is no quantity, so it gets no commas. */
export function showValue(value: number | string, result: Result, { givesTimes }: Column, view: View): string {
  if (typeof value === 'string' || NativeResult.namesGroups(result)) return printable(String(value))
  return givesTimes ? showTime(value, view) : showNumber(value)
}

/** Where a snapshot stands, and how large the graph is. */
export function headline({ events, time, vertices, edges, missed }: Snapshot, view: View): string {
  const when = time === null ? '' : `${isDate(time, view) ? '' : 'time '}${showTime(time, view)}, `
  const size = `${counted(vertices, 'vertex', 'vertices')}, ${counted(edges, 'edge')}`
  return `${when}after ${counted(events, 'event')}: ${size}${missed > 0 ? `, ${grouped(missed)} missed` : ''}`
}

/** The path to the target, or that there is none. */
export function showPath(path: string[] | null, { target }: View): string {
  return printable(path ? `path to ${target}: ${path.join(' -> ')}` : `no path to ${target}`)
}

/** The members at hand, and how many others there are. */
export function showMembers({ size, members }: Group): string {
  return printable(members.join(', ')) + (size > members.length ? ` and ${grouped(size - members.length)} more` : '')
}

export function showGroup(group: Group, noun: string): string {
  const name = printable(`${noun} ${group.group}`)
  return `${name} (${counted(group.size, 'vertex', 'vertices')}): ${showMembers(group)}`
}

/** One algorithm's result as two columns. No text in it holds a control character. */
export interface Listing {
  /** The algorithm's name and its summary. */
  title: string
  heads: [string, string]
  /** Whether the second column holds numbers, not ids or dates. */
  isNumeric: boolean
  /** Each call starts over. */
  rows(): Iterable<[string, string]>
}

/** The largest groups, or the smallest. */
function groupSizes(result: NativeResult, { top, fromBottom }: View): ReturnType<NativeResult['groups']> {
  return fromBottom ? result.groups(Infinity).toReversed().slice(0, top) : result.groups(top)
}

export function listingOf(result: Result, column: Column, view: View): Listing {
  const { name, noun, givesTimes } = column
  const figures = Object.entries(result.summary).map(([key, figure]) => `${key} ${showNumber(figure)}`)
  const title = printable(figures.length > 0 ? `${name}: ${figures.join(', ')}` : name)
  const namesGroups = NativeResult.namesGroups(result)
  const listsGroups = namesGroups && !view.all
  const pairs = listsGroups ? groupSizes(result, view) : listed(result, view)
  const show = (value: number | string): string =>
    listsGroups ? grouped(Number(value)) : showValue(value, result, column, view)
  return {
    title,
    heads: listsGroups ? [noun, 'vertices'] : ['vertex', noun],
    isNumeric: listsGroups || !(namesGroups || givesTimes),
    *rows() {
      for (const [id, value] of pairs) yield [printable(String(id)), show(value)]
    },
  }
}
