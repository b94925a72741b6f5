/** The one view that `--where`, `--types` and `--max-degree` give all algorithms of a run. */

import { counted } from '../../display/text.js'
import type { Param } from '../../views/params.js'
import type { View } from '../../views/view.js'
import { usageError } from '../common/failure.js'
import type { ParameterFlags, ViewFlags } from '../common/flags.js'
import { guess } from '../common/values.js'

/** Whether `--where` has `$key`. */
export function usesParam({ where = '' }: ViewFlags, key: string): boolean {
  const names = Array.from(where.matchAll(/\$(?:([\p{L}\p{N}_]+)|`([^`]*)`)/gu), ([, bare, quoted]) => bare ?? quoted)
  return names.includes(key)
}

/**
 * The value of `--param key=text` for an expression. A list, or text that would be taken for a number, is given as
 * JSON.
 */
export function toParam(key: string, text: string): Param {
  if (!/^["[]/.test(text)) return guess(text)
  try {
    return JSON.parse(text) as Param
  } catch {
    throw usageError(`--param ${key} is '${text}'; give a list or a text in quotes as JSON, as in ["a","b"]`)
  }
}

/** `undefined` if the run is of the whole graph. */
export function graphViewOf(flags: ViewFlags & ParameterFlags): View | undefined {
  const { where, types, maxDegree, param = [] } = flags
  if (where === undefined && types === undefined && maxDegree === undefined) return undefined
  const params = param.filter(([key]) => usesParam(flags, key)).map(([key, text]) => [key, toParam(key, text)])
  return { where, types, maxDegree, params: Object.fromEntries(params) }
}

/** What the algorithms ran on, in whole sentences. */
export function describeView(view: View | undefined, hasWindow: boolean): string {
  const subject = hasWindow ? 'Within the window, every algorithm' : 'Every algorithm'
  if (!view) return `${subject} ran on the whole graph.`
  const { where, params = {}, types, maxDegree } = view
  const values = Object.entries(params).map(([key, value]) => `$${key} = ${JSON.stringify(value)}`)
  const filters = [
    types && `of type ${types.map((type) => `“${type}”`).join(' or ')}`,
    where !== undefined && `for which “${where}” is true${values.length > 0 ? ` (${values.join(', ')})` : ''}`,
  ].filter(Boolean)
  const kept = filters.length > 0 ? `the edges ${filters.join(' ')}` : 'the graph'
  const noun = filters.length > 0 ? 'such edge' : 'edge'
  const dropped =
    maxDegree === undefined ? '' : `, without the vertices that have more than ${counted(maxDegree, noun)}`
  return `${subject} ran on ${kept}${dropped}. The counts above are those of the whole graph.`
}
