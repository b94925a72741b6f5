/** `--format jsonl`: one line for each snapshot. */

import { printable } from '../../display/text.js'
import { type Format, type View, listed } from '../../display/view.js'

/** JSON has no infinite numbers, so they go as text. */
function json(value: number | string | null): string {
  if (typeof value === 'string') return printable(JSON.stringify(value))
  return value === null || Number.isFinite(value) ? String(value) : `"${value}"`
}

function fields(record: object): string {
  return Object.entries(record)
    .map(([key, value]) => `${json(key)}:${json(value)}`)
    .join(',')
}

export function jsonl(view: View): Format {
  return function* ({ events, time, vertices, edges, missed, results }) {
    yield `{${fields({ events, time, vertices, edges, missed })},"results":{`
    for (const [index, { name }] of view.algorithms.entries()) {
      yield `${index > 0 ? ',' : ''}${json(name)}:{"summary":{${fields(results[name].summary)}},"values":[`
      let comma = ''
      for (const [id, value] of listed(results[name], view)) {
        yield `${comma}[${json(id)},${json(value)}]`
        comma = ','
      }
      yield ']}'
    }
    yield '}}\n'
  }
}
