/** `--format jsonl`: one line for each snapshot. */

import { groupsOf, pathOf } from '../../display/extras.js'
import { printable } from '../../display/text.js'
import { type Format, type View, listed } from '../../display/view.js'
import type { Result } from '../../results/snapshot.js'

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

function* list(ids: string[]): Generator<string> {
  yield '['
  for (const [index, id] of ids.entries()) yield `${index > 0 ? ',' : ''}${json(id)}`
  yield ']'
}

/** The fields `path` and `groups`, each with a comma after it. */
function* extras(result: Result, view: View): Generator<string> {
  const [path, groups] = [pathOf(result, view), groupsOf(result, view)]
  if (path !== undefined) yield `"path":${path && [...list(path)].join('')},`
  if (!groups) return
  yield '"groups":['
  for (const [index, { group, size, members }] of groups.entries()) {
    yield `${index > 0 ? ',' : ''}{${fields({ group, size })},"members":`
    yield* list(members)
    yield '}'
  }
  yield '],'
}

export function jsonl(view: View): Format {
  return function* ({ events, time, vertices, edges, missed, results }) {
    yield `{${fields({ events, time, vertices, edges, missed })},"results":{`
    for (const [index, { name }] of view.algorithms.entries()) {
      yield `${index > 0 ? ',' : ''}${json(name)}:{"summary":{${fields(results[name].summary)}},`
      yield* extras(results[name], view)
      yield '"values":['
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
