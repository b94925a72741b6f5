/** An author's module as an algorithm of a run, with its parameters read from text. */

import { existsSync } from 'node:fs'
import { parse, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'

import { DEFINED, type Defined, type Factory } from '../../authoring/define.js'
import { importAlgorithm } from '../../authoring/modules.js'
import { tellAuthorsError } from '../../authoring/stacks.js'
import { withAuthorsStack } from '../../base/errors.js'
import { withoutTypos } from '../../base/typos.js'
import { nearest } from '../common/commander.js'
import { usageError } from '../common/failure.js'
import type { ParameterFlags } from '../common/flags.js'
import { guess, isNumeral } from '../common/values.js'
import type { Choice } from './choice.js'

function defaultsOf({ definition }: Defined): Map<string, unknown> {
  return new Map(Object.entries(definition.params ?? {}))
}

/** `text` as a value of the same type as `model`. */
function convert(key: string, text: string, model: unknown): unknown {
  const refuse = (wanted: string): never => {
    throw usageError(`--param ${key} is '${text}'; give ${wanted}`)
  }
  if (model === undefined || model === null) return guess(text)
  if (Array.isArray(model) && !text.startsWith('[')) {
    return text === '' ? [] : text.split(',').map((item) => convert(key, item, model[0] ?? ''))
  }
  switch (typeof model) {
    case 'string':
      return text
    case 'number':
      return isNumeral(text) || /^-?Infinity$/.test(text) ? Number(text) : refuse('a number')
    case 'bigint':
      return /^-?\d+$/.test(text) ? BigInt(text) : refuse('a whole number')
    case 'boolean':
      return text === 'true' || text === 'false' ? text === 'true' : refuse('true or false')
    default:
      try {
        return JSON.parse(text)
      } catch {
        return refuse('JSON')
      }
  }
}

function paramsOf(defined: Defined, { param = [], source }: ParameterFlags): object {
  const defaults = defaultsOf(defined)
  // A source is an id, and ids are text.
  const given = param.map(([key, text]) => [key, key === 'source' ? text : convert(key, text, defaults.get(key))])
  return Object.fromEntries(source === undefined ? given : [...given, ['source', source]])
}

/** Doubts about `--param` keys. A path algorithm need not declare its parameters, so only a near miss counts there. */
export function doubtfulParams(modules: Defined[], { param = [] }: ParameterFlags): string[] {
  const known = modules.flatMap((defined) => [...defaultsOf(defined).keys()])
  const allDeclare = modules.every(({ kind, definition }) => kind === 'program' && definition.params)
  return param.flatMap(([key]) => {
    if (known.includes(key)) return []
    const near = nearest(key, known)
    if (!near && !allDeclare) return []
    return [`no module declares the parameter ${key}${near ? `; did you mean ${near}?` : ''}`]
  })
}

export async function chooseModule(path: string): Promise<Choice> {
  if (!existsSync(path)) throw usageError(`there is no module ${path}`)
  let factory: Factory
  process.setSourceMapsEnabled(true)
  try {
    factory = await importAlgorithm(pathToFileURL(resolve(path)).href)
  } catch (error) {
    throw withAuthorsStack('ALGORITHM_FAILED', tellAuthorsError(`cannot load ${path}`, error))
  }
  const defined = factory[DEFINED]
  // A run has its own warnings about parameters.
  const make = (flags: ParameterFlags): ReturnType<Factory> => withoutTypos(() => factory(paramsOf(defined, flags)))
  return { name: parse(path).name, noun: 'value', takes: ['source', 'param'], defined, make }
}
