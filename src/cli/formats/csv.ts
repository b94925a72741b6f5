/** `--format csv`: one header, then a row for each figure of a summary, step of a path, group, member and value listed. */

import { groupsOf, pathOf } from '../../display/extras.js'
import { printable } from '../../display/text.js'
import { type Format, type View, listed } from '../../display/view.js'

const HEADER = 'events,time,vertices,edges,missed,algorithm,metric,id,value\n'

/** Where a spreadsheet would see a formula start. It may split cells at semicolons, whatever the quotes. */
const FORMULA = /(?<=^|;)(?=[\s"]*[=+\-@＝＋－＠])/g

export function cell(value: number | string): string {
  if (Number.isFinite(value)) return String(value)
  const shown = printable(String(value))
  const text = /^-\d+$/.test(shown) ? shown : shown.replace(FORMULA, "'")
  return /[",;]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export function csv(view: View): Format {
  let header = HEADER
  return function* ({ events, time, vertices, edges, missed, results }) {
    yield header
    header = ''
    for (const { name } of view.algorithms) {
      const start = `${events},${time ?? ''},${vertices},${edges},${missed},${cell(name)}`
      const figures = Object.entries(results[name].summary)
      let isEmpty = figures.length === 0
      for (const [metric, figure] of figures) yield `${start},${cell(metric)},,${cell(figure)}\n`
      const path = pathOf(results[name], view)
      if (path === null) yield `${start},path,,\n`
      for (const [step, id] of path?.entries() ?? []) yield `${start},path,${cell(id)},${step}\n`
      for (const { group, size, members } of groupsOf(results[name], view) ?? []) {
        isEmpty = false
        yield `${start},size,${cell(group)},${size}\n`
        for (const id of members) yield `${start},member,${cell(id)},${cell(group)}\n`
      }
      for (const [id, value] of listed(results[name], view)) {
        isEmpty = false
        yield `${start},value,${cell(id)},${cell(value)}\n`
      }
      // The snapshot still shows, though it has nothing to list.
      if (isEmpty) yield `${start},,,\n`
    }
  }
}
