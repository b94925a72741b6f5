/** The words and tables of a report: where the run ended, and a section for each algorithm. */

import { pathOf } from '../display/extras.js'
import { counted, grouped, printable } from '../display/text.js'
import type { Column, View } from '../display/view.js'
import { headline, listingOf, showMembers, showPath } from '../display/wording.js'
import { NativeResult } from '../results/native-result.js'
import type { Result } from '../results/snapshot.js'
import { resultCharts, sizeCharts } from './charts.js'
import { CONTENDERS } from './leaders.js'
import type { Picture, Section, Table } from './model.js'
import type { History } from './recorder.js'
import { spreadOf } from './spread.js'

const MOST_ROWS = 1000
/** The members listed of each group, without `--all`. */
const MEMBERS = 20

/** `isWhole` is whether the run reached the end of its input. */
export function remarksOf({ last, points }: History, view: View, isWhole: boolean): string[] {
  const count = points[points.length - 1].number + 1
  return [
    `Last snapshot: ${headline({ ...last, missed: 0 }, view)}.`,
    count === 1 ? 'It is the only one; --every takes more, and charts them.' : `${counted(count, 'snapshot')} in all.`,
    points.length < count && `The charts show ${grouped(points.length)} of them, evenly spaced.`,
    !isWhole && 'The run was stopped before the end of its input.',
    last.missed > 0 &&
      `${counted(last.missed, 'event')} changed nothing: a delete or update is “missed” if it finds no live edge, as when the edge has expired.`,
  ].filter((remark) => remark !== false)
}

function groupTable(result: NativeResult, { name, noun }: Column, view: View, legend: Picture['legend']): Table {
  const colors = new Map(legend?.algorithm === name ? legend.colors : [])
  const count = Math.min(view.groups ?? view.top, MOST_ROWS)
  const rows = NativeResult.listGroups(result, count, view.all ? MOST_ROWS : MEMBERS).map((group) => {
    const label = printable(String(group.group))
    return { cells: [label, grouped(group.size), showMembers(group)], color: colors.get(label) }
  })
  return { title: 'the largest groups', heads: [noun, 'vertices', 'members, oldest first'], isNumeric: true, rows }
}

function valueTables(result: Result, column: Column, view: View): Table[] {
  const { heads, isNumeric, rows } = listingOf(result, column, view)
  const leading = {
    title: `the ${view.fromBottom ? 'trailing' : 'leading'} vertices`,
    heads,
    isNumeric,
    rows: Array.from(rows(), (cells) => ({ cells })),
  }
  if (column.givesTimes) return [leading]
  const { noun } = column
  return [leading, { title: `vertices by ${noun}`, heads: [noun, 'vertices'], isNumeric: true, rows: spreadOf(result) }]
}

export function sectionsOf(history: History, given: View, legend: Picture['legend']): Section[] {
  const view = { ...given, top: given.all ? MOST_ROWS : Math.min(given.top, MOST_ROWS) }
  const brief = { ...view, all: false, fromBottom: given.fromBottom && !given.all }
  const sections = view.algorithms.map((column, index): Section => {
    const result = history.last.results[column.name]
    const [path, charts] = [pathOf(result, view), resultCharts(index, history, view)]
    const namesGroups = NativeResult.namesGroups(result)
    const tables = namesGroups ? [groupTable(result, column, view, legend)] : valueTables(result, column, brief)
    const startsLate = !namesGroups && path === undefined && charts.some(({ values }) => values[0] === null)
    return {
      title: listingOf(result, column, brief).title,
      remarks: [
        ...(path === undefined ? [] : [showPath(path, view)]),
        ...(startsLate ? [`A vertex is charted from when it came among the leading ${CONTENDERS}.`] : []),
      ],
      tables: tables.filter(({ rows }) => rows.length > 0),
      charts,
    }
  })
  const sizes = sizeCharts(history)
  return sizes.length > 0
    ? [{ title: 'The size of the graph', remarks: [], tables: [], charts: sizes }, ...sections]
    : sections
}
