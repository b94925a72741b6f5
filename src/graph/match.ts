/** Asking for the rows of a pattern query, once. */

import { checkKeys } from '../base/checks.js'
import { aborted } from '../base/errors.js'
import { checkSeconds } from '../events/units.js'
import { attempt, port } from '../native/port.js'
import { nextTurn } from '../native/turn.js'
import type { NativePages } from '../native/types.js'
import { type Row, parsePage } from '../patterns/rows.js'
import { parseQuery } from '../patterns/source.js'
import type { Schema } from '../schema/types.js'
import type { Params } from '../views/params.js'
import type { Core } from './core.js'
import { type EdgesOptions, type ReadOptions, callOn } from './reads.js'

/** The options of {@link Graph.match}. */
export interface MatchOptions<S extends Schema = {}> extends ReadOptions, EdgesOptions<S> {
  /** The values of the query's `$params`. They are never parsed, so pass a user's text this way. */
  params?: Params
}

export const MATCH_KEYS = ['params', 'on', 'signal']

/** The answer's only page, or all of them. */
function find(
  core: Core,
  text: string,
  options: MatchOptions<Schema>,
  streams: boolean,
): Promise<string | NativePages> {
  checkKeys('match', options, MATCH_KEYS)
  const { spec, namesUnit } = parseQuery(text, options.params, core.settings.timeUnit)
  return callOn(core, options, (ticket, view, abort) => {
    if (namesUnit && !core.settings.knowsUnit) checkSeconds(core.native.counters().clock ?? 0)
    core.native.find(ticket, spec, view, abort, streams)
  })
}

/** The next page, as soon as there is one, or the empty text at the end. */
export async function nextPage(core: Core, pages: NativePages, signal?: AbortSignal): Promise<string> {
  for (;;) {
    const json = attempt(() => pages.take())
    if (json !== null) return json
    await core.call((ticket) => pages.onNews(port(), ticket), signal)
  }
}

/** It lets the event loop turn between pages. */
async function* readPages(core: Core, pages: NativePages, signal?: AbortSignal): AsyncGenerator<Row[]> {
  try {
    for (let json; (json = await nextPage(core, pages, signal));) {
      yield parsePage(json)
      await nextTurn()
      if (signal?.aborted) throw aborted(signal)
    }
  } finally {
    pages.close()
  }
}

export async function match(core: Core, text: string, options: MatchOptions<Schema>): Promise<Row[]> {
  const answer = await find(core, text, options, false)
  if (typeof answer === 'string') return parsePage(answer)
  const rows: Row[] = []
  for await (const page of readPages(core, answer, options.signal)) rows.push(...page)
  return rows
}

/** The same rows, however many, a few thousand at a time. The search waits for their reader. */
export async function* matchInPages(core: Core, text: string, options: MatchOptions<Schema>): AsyncGenerator<Row[]> {
  const answer = await find(core, text, options, true)
  if (typeof answer === 'string') yield parsePage(answer)
  else yield* readPages(core, answer, options.signal)
}
