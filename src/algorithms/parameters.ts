/** The kinds of parameter that built-in algorithms have. Checks, flags and help follow from them. */

import { checkChoice, checkFlag, checkNumber, checkText } from '../base/checks.js'
import { type OptionName, badOption } from '../base/errors.js'
import { ID_WANTED, MAX_ID_BYTES, TIME_WANTED, toId, toTime } from '../events/events.js'
import type { TimeUnit } from '../events/span.js'

export interface Parameter {
  /** How a flag's text becomes its value: as it is, as a number, as a list of ids, or by the flag's being there. */
  form: 'text' | 'number' | 'list' | 'switch'
  /** What stands for its value in help. */
  placeholder?: string
  /** What it means, for help. */
  about: string
  /** Its value when none is given. */
  fallback?: number | string | boolean
  /** Whether it is the id of a vertex that the algorithm cannot do without. */
  isNeeded?: boolean
  /** Whether it may be several ids, or a label. */
  isSet?: boolean
  /** Checks a value, and gives what the native side reads: at once, or from the graph's unit of time. */
  check(name: OptionName, value: unknown): unknown
}

function checkId(name: OptionName, value: unknown): string {
  try {
    return toId('the id', value)
  } catch {
    throw badOption(name, value, `${ID_WANTED}, well formed and of at most ${MAX_ID_BYTES} bytes`)
  }
}

export function vertex(about: string): Parameter {
  return { form: 'text', placeholder: 'id', about, isNeeded: true, check: checkId }
}

/** The `Sources` of `crates/algorithms`. `wanted` is what an error offers beside a label. */
function checkSources(name: OptionName, value: unknown, wanted: string): { ids: string[] } | { label: string } {
  const parts = [name].flat()
  if (Array.isArray(value) && value.length > 0) {
    return { ids: Array.from(value, (id) => checkId([{ forApi: 'one of ' }, ...parts], id)) }
  }
  const isLabel = typeof value === 'object' && value !== null && Object.keys(value).join() === 'label'
  if (isLabel) return { label: checkText([{ forApi: 'the label of ' }, ...parts], (value as { label: unknown }).label) }
  throw badOption(name, value, `${wanted}, or { label }`)
}

/** One vertex, several, or those with a label. */
export function sources(about: string): Parameter {
  const check = (name: OptionName, value: unknown): object =>
    typeof value === 'object' && value !== null
      ? checkSources(name, value, 'an id, an array of at least one id')
      : { ids: [checkId(name, value)] }
  return { ...vertex(about), isSet: true, check }
}

/** Several vertices, or those with a label. */
export function vertices(about: string): Parameter {
  const check = (name: OptionName, value: unknown): object | undefined =>
    value === undefined ? undefined : checkSources(name, value, 'an array of at least one id')
  return { form: 'list', placeholder: 'ids', about, isSet: true, check }
}

export function number(
  about: string,
  fallback: number,
  wanted: string,
  accepts: (value: number) => boolean,
): Parameter {
  const check = (name: OptionName, value: unknown): unknown => checkNumber(name, value, wanted, accepts)
  return { form: 'number', placeholder: 'number', about, fallback, check }
}

export function choice(about: string, choices: string[], fallback: string): Parameter {
  const check = (name: OptionName, value: unknown): unknown => checkChoice(name, value, choices)
  return { form: 'text', placeholder: choices.join('|'), about, fallback, check }
}

export function flag(about: string): Parameter {
  return { form: 'switch', about, fallback: false, check: checkFlag }
}

export function time(about: string): Parameter {
  const check = (name: OptionName, value: unknown) => {
    return (unit: TimeUnit): number | undefined => {
      try {
        return value === undefined ? undefined : toTime(value, unit)
      } catch {
        throw badOption(name, value, TIME_WANTED)
      }
    }
  }
  return { form: 'text', placeholder: 'time', about, check }
}
