/** The values of an expression's `$params`, from a caller's to the engine's. */

import { checkText, isRecord } from '../base/checks.js'
import { badOption } from '../base/errors.js'
import { type TimeUnit, fromMilliseconds } from '../events/span.js'

/** The value of a `$param`. A date stands for its time in the stream's unit. */
export type Param = null | boolean | number | bigint | string | Date | readonly Param[]

export type Params = Readonly<Record<string, Param>>

/** The `Constant` of `crates/query`, as serde reads it. */
type Constant = 'null' | { boolean: boolean } | { number: number } | { text: string } | { list: Constant[] }

/** How deep lists may nest. The limit also stops a list that holds itself. */
const DEEPEST_LIST = 32

function toConstant(name: string, value: unknown, unit: TimeUnit, depth: number): Constant {
  if (value === null) return 'null'
  if (typeof value === 'boolean') return { boolean: value }
  if (typeof value === 'string') return { text: checkText(name, value) }
  if (Array.isArray(value)) {
    if (depth === DEEPEST_LIST) throw badOption(name, value, `lists that are at most ${DEEPEST_LIST} deep`)
    return { list: Array.from(value, (item) => toConstant(name, item, unit, depth + 1)) }
  }
  let number = value
  if (value instanceof Date) number = fromMilliseconds(value.getTime(), unit)
  else if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) number = Number(value)
  if (Number.isFinite(number)) return { number: number as number }
  throw badOption(name, value, 'a finite number, a string, a boolean, a Date, null, or an array of those')
}

export function toConstants(params: Params = {}, unit: TimeUnit): Record<string, Constant> {
  if (!isRecord(params)) {
    throw badOption('params', params, 'an object that names each value, as in { least: 100 }')
  }
  const constants = Object.entries(params).map(([name, value]) => [
    checkText(['a name in params'], name),
    toConstant(`params.${name}`, value, unit, 0),
  ])
  return Object.fromEntries(constants)
}
