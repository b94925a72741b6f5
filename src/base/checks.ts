/** Checks of options, for callers that have no type checker. */

import { isAbsolute, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

import { EdgetideError, type OptionName, badOption } from './errors.js'
import { nearest } from './typos.js'

/** Refuses anything but an object with only these keys, so that a mistyped option is not silently ignored. */
export function checkKeys(call: string, options: unknown, keys: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw badOption([`${call}: the argument`], options, `an object whose keys are among ${keys.join(', ')}`)
  }
  const unknown = Object.keys(options).find((key) => !keys.includes(key))
  if (unknown === undefined) return
  const meant = nearest(unknown, keys)
  const mend = `its options are ${keys.join(', ')}${meant === undefined ? '' : `. Did you mean "${meant}"?`}`
  throw new EdgetideError('INVALID_OPTION', `${call} has no option "${unknown}"; ${mend}`)
}

/** Whether a value is an object of keys and values, and not an array, a date, a map or the like. */
export function isRecord(value: unknown): boolean {
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** The part of `options` that has these keys. */
export function pick(options: object, keys: readonly string[]): object {
  return Object.fromEntries(Object.entries(options).filter(([key]) => keys.includes(key)))
}

/** Passes one of `choices`, or `undefined`. */
export function checkChoice<T>(name: OptionName, value: T, choices: readonly unknown[]): T {
  if (value === undefined || choices.includes(value)) return value
  throw badOption(name, value, `one of ${choices.join(', ')}`)
}

/** Passes a boolean, or `undefined`. */
export function checkFlag<T>(name: OptionName, value: T): T {
  return checkChoice(name, value, [true, false])
}

/** Passes a number that `accepts` accepts, or `undefined`. */
export function checkNumber<T>(name: OptionName, value: T, wanted: string, accepts: (value: number) => boolean): T {
  if (value === undefined || (typeof value === 'number' && accepts(value))) return value
  throw badOption(name, value, wanted)
}

/** Passes a whole number from 0 up, `Infinity`, or `undefined`. */
export function checkCount<T>(name: OptionName, value: T): T {
  return checkNumber(name, value, 'a whole number from 0 up, or Infinity', (it) => it >= 0 && Math.floor(it) === it)
}

/** Passes a value of this type, or `undefined`. */
export function checkType<T>(name: OptionName, value: T, type: 'string' | 'function'): T {
  if (value === undefined || typeof value === type) return value
  throw badOption(name, value, `a ${type}`)
}

/** Passes a string that UTF-8 can hold. */
export function checkText(name: OptionName, value: unknown): string {
  if (typeof value === 'string' && value.isWellFormed()) return value
  throw badOption(name, value, typeof value === 'string' ? 'text with no lone surrogate' : 'a string')
}

/** Passes an `AbortSignal`, or `undefined`. */
export function checkSignal(signal: AbortSignal | undefined): AbortSignal | undefined {
  if (signal === undefined || typeof signal?.addEventListener === 'function') return signal
  throw badOption('signal', signal, 'an AbortSignal')
}

/** The path in a string or a file URL. */
export function toPath(name: OptionName, path: unknown, kind = 'file'): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path)
  if (typeof path !== 'string' || path === '') throw badOption(name, path, `the path of a ${kind}`)
  return path
}

/** A path that means the same after a later `chdir`. POSIX takes `..` after following links, so it is not tidied. */
export function anchored(path: string): string {
  if (process.platform === 'win32') return resolve(path)
  return isAbsolute(path) ? path : `${process.cwd().replace(/\/$/, '')}/${path}`
}
