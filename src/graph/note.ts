/** The caller's note in a checkpoint. */

import { isRecord } from '../base/checks.js'
import { badOption, messageOf } from '../base/errors.js'

/** Stops what `JSON.stringify` would change or leave out in silence. */
function refuseLoss(this: Record<string, unknown>, key: string, converted: unknown): unknown {
  // A date has been turned into text by now.
  const value = this[key] instanceof Date ? this[key] : converted
  const isScalar = typeof value === 'string' || typeof value === 'boolean' || value === null || Number.isFinite(value)
  if (isScalar || isRecord(value) || Array.isArray(value) || value === undefined) return value
  const kind = typeof value === 'number' ? value : `a ${(value as object).constructor.name}`
  throw new Error(`${key ? `"${key}"` : 'it'} is ${kind}`)
}

/** A copy of `note` as it will read back, so that later changes to it are not saved. */
export function copyNote(note: unknown): unknown {
  try {
    return note === undefined ? undefined : JSON.parse(JSON.stringify(note, refuseLoss))
  } catch (error) {
    throw badOption('note', note, `a value that JSON can hold (${messageOf(error).split('\n')[0]})`)
  }
}
