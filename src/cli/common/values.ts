/** From the text of a flag to its value. */

import { type ClusterOptions, checkSecret } from '../../cluster/options.js'
import type { SelectedPropertySpec } from '../../native/types.js'
import type { SchemaSpec } from '../../schema/schema.js'
import { usageError } from './failure.js'

/** Stricter than `Number`, which takes an empty text for 0 and reads hexadecimal. */
export function isNumeral(text: string): boolean {
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)
}

/** A parser for a flag that takes a number. */
export function number(flag: string, wanted = 'a number', accepts = Number.isFinite): (text: string) => number {
  return (text) => {
    if (isNumeral(text) && accepts(Number(text))) return Number(text)
    throw usageError(`${flag} is '${text}'; give ${wanted}`)
  }
}

/** A parser for a flag that takes a whole number. */
export function whole(flag: string, least: number, most?: number): (text: string) => number {
  const accepts = (value: unknown): boolean =>
    Number.isSafeInteger(value) && Number(value) >= least && Number(value) <= (most ?? Infinity)
  return number(flag, `a whole number from ${least} ${most === undefined ? 'up' : `to ${most}`}`, accepts)
}

/** A parser for a flag that takes ids or other `items`, and may be repeated. */
export function ids(flag: string, items = 'ids'): (text: string, earlier?: string[]) => string[] {
  return (text, earlier = []) => {
    const list = text.split(',')
    if (list.includes(''))
      throw usageError(`${flag} is '${text}'; give ${items} with commas between them, as in ${flag} a,b`)
    return [...earlier, ...list]
  }
}

/** `NAME:KIND,...`. A name may hold a colon if its kind follows. */
export function properties(text: string, earlier: SelectedPropertySpec[] = []): SelectedPropertySpec[] {
  const all = [...earlier]
  for (const item of text.split(',')) {
    const [, name, kind] = /^(.+):(number|text|boolean)$/s.exec(item) ?? /^([^:]+)$/.exec(item) ?? []
    if (name === undefined) {
      throw usageError(`--properties has '${item}'; give NAME:KIND, where the kind is number, text or boolean`)
    }
    if (all.some((other) => other.name === name)) throw usageError(`--properties has ${name} twice; give it once`)
    all.push({ name, kind: kind as SelectedPropertySpec['kind'] })
  }
  return all
}

/** `NAME,...`, each perhaps with `:PREFIX`. */
export function labels(text: string, earlier: SchemaSpec['labels'] = []): SchemaSpec['labels'] {
  const parts = ids('--labels', 'names')(text).map((item) => item.split(':'))
  return [...earlier, ...parts.map(([name, ...rest]) => ({ name, prefix: rest.length > 0 ? rest.join(':') : null }))]
}

/** The secret comes from the environment, since anyone on a machine can read its commands. */
export function cluster(text: string, earlier?: ClusterOptions): ClusterOptions {
  const hosts = [...(earlier?.hosts ?? []), ...text.split(',')]
  return { hosts, secret: checkSecret('EDGETIDE_SECRET', process.env.EDGETIDE_SECRET) }
}

export function param(text: string, earlier: [string, string][] = []): [string, string][] {
  const sign = text.indexOf('=')
  if (sign < 1) throw usageError(`--param is '${text}'; give KEY=VALUE, as in --param limit=3`)
  return [...earlier, [text.slice(0, sign), text.slice(sign + 1)]]
}

/**
 * The value of a `--param` whose type nothing declares. Digits that would not read back the same stay text, since `007`
 * is more likely an id.
 */
export function guess(text: string): string | number | boolean {
  if (text === 'true' || text === 'false') return text === 'true'
  const losesDigits = /^[+-]?0\d/.test(text) || (/^[+-]?\d+$/.test(text) && !Number.isSafeInteger(Number(text)))
  return isNumeral(text) && !losesDigits ? Number(text) : text
}
