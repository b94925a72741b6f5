/** Turns an author's definition into a function that makes entries for `algorithms`. */

import { isAbsolute } from 'node:path'
import { pathToFileURL } from 'node:url'
import { types } from 'node:util'

import { type Algorithm, type PathAlgorithm, type Recipe, algorithm } from '../algorithms/algorithm.js'
import { KEEP_MODULE_OUT } from '../base/bundle.js'
import { checkChoice, checkFlag, checkKeys, checkType } from '../base/checks.js'
import { EdgetideError, badOption, messageOf } from '../base/errors.js'
import { Typos } from '../base/typos.js'
import { noteDefinition } from './guard.js'
import type { AlgorithmDefinition, Fields, PathDefinition } from './types.js'

export type AnyPath = PathDefinition<object>
export type AnyProgram = AlgorithmDefinition<
  Fields,
  Record<string, number> | undefined,
  object,
  string,
  boolean,
  string,
  never
>

/** What a graph thread finds on a module's default export. The entries that it makes carry this too. */
export type Defined = { kind: 'path'; definition: AnyPath } | { kind: 'program'; definition: AnyProgram }

export const DEFINED: unique symbol = Symbol.for('edgetide.defined')

export type Factory = ((params?: object) => Algorithm) & { [DEFINED]: Defined }

const CALLBACKS = ['vertexAdded', 'edgeAdded', 'edgeRemoved', 'receive', 'update', 'quiet', 'value'] as const

function moduleUrl(url: unknown): string {
  if (typeof url === 'string' && isAbsolute(url)) return pathToFileURL(url).href
  if (typeof url !== 'string' || !URL.canParse(url))
    throw badOption('url', url, `import.meta.url, or __filename in CommonJS. ${KEEP_MODULE_OUT}`)
  // A loader may have marked the module with a query, which means nothing to another thread.
  return url.startsWith('file:') ? url.replace(/\?.*/, '') : url
}

function factory(defined: Defined, spec: object, totals?: string[]): Factory {
  const url = moduleUrl(defined.definition.url)
  noteDefinition(url)
  const hasPaths = defined.kind === 'path'
  const typos = new Typos(`the parameters of ${url}`, Object.keys(defined.definition.params ?? {}))
  const make = (given: object = {}): Algorithm => {
    if (typeof given !== 'object' || given === null) throw badOption(['the parameters'], given, 'an object')
    const set = Object.entries(given).filter(([, value]) => value !== undefined)
    for (const [key] of set) typos.judge(key)
    let params: unknown
    try {
      params = structuredClone({ ...defined.definition.params, ...Object.fromEntries(set) })
    } catch (error) {
      throw new EdgetideError(
        'INVALID_OPTION',
        `parameters are copied to each graph thread, so give plain data: ${messageOf(error)}`,
      )
    }
    const recipe: Recipe = {
      spec: () => ({ Hosted: spec }),
      reads: 'optional',
      module: { url, params },
      totals,
      hasPaths,
    }
    return Object.freeze({ ...algorithm<number, object>(recipe), [DEFINED]: defined })
  }
  return Object.assign(make, { [DEFINED]: defined })
}

function checkCallback(name: string, callback: unknown): void {
  checkType(name, callback, 'function')
  // A graph thread's event loop stands still, so nothing after an await would run, and a throw would go unseen.
  if (types.isAsyncFunction(callback)) throw badOption(name, callback, 'a function that is not async')
}

type PathParams<Params, Defaults> = Omit<Params, keyof Defaults> & Partial<Defaults>

/**
 * Defines an algorithm that gives each vertex the best value of any path to it. Deletes, updates and windows need no
 * code. Make the result the module's default export, and call it with the parameters to get an entry for `algorithms`.
 */
export function definePathAlgorithm<Params extends object = {}, Defaults extends object = {}>(
  definition: PathDefinition<Params, Defaults>,
): {} extends PathParams<Params, Defaults>
  ? (params?: PathParams<Params, Defaults>) => PathAlgorithm
  : (params: PathParams<Params, Defaults>) => PathAlgorithm {
  checkKeys('definePathAlgorithm', definition, ['url', 'best', 'params', 'start', 'extend'])
  checkChoice('best', definition.best ?? null, ['min', 'max'])
  checkCallback('start', definition.start ?? null)
  checkCallback('extend', definition.extend ?? null)
  return factory(
    { kind: 'path', definition: definition as unknown as AnyPath },
    { Path: { maximizes: definition.best === 'max' } },
  ) as never
}

function checkRecord(name: string, record: unknown, wanted: string, kinds: string[]): void {
  if (record === undefined) return
  if (typeof record !== 'object' || record === null) throw badOption(name, record, 'an object')
  for (const [key, value] of Object.entries(record)) {
    if (!kinds.includes(typeof value)) throw badOption(`${name}.${key}`, value, wanted)
  }
}

function programSpec(definition: AnyProgram): object {
  const { merge, mail } = definition
  checkKeys('defineAlgorithm', definition, [
    'url',
    'params',
    'state',
    'mail',
    'merge',
    'inEdges',
    'totals',
    'best',
    'valueType',
    ...CALLBACKS,
  ])
  for (const name of CALLBACKS) checkCallback(name, definition[name])
  checkCallback('value', definition.value ?? null)
  checkRecord('state', definition.state, 'a number, a boolean, or a function that makes it', [
    'number',
    'boolean',
    'function',
  ])
  checkRecord('mail', mail, 'a number', ['number'])
  checkRecord('totals', definition.totals, 'a function of a vertex', ['function'])
  if (typeof merge !== 'function') checkChoice('merge', merge, ['sum', 'min', 'max'])
  if (mail && typeof merge === 'string') throw badOption('merge', merge, 'a function, since mail has fields')
  const Program = {
    maximizes: checkChoice('best', definition.best, ['min', 'max']) !== 'min',
    namesVertices: checkChoice('valueType', definition.valueType, ['number', 'vertex']) === 'vertex',
    merge: typeof merge === 'string' ? merge : undefined,
    width: mail ? Object.keys(mail).length : 1,
    inEdges: checkFlag('inEdges', definition.inEdges) ?? false,
    watchesEdges: definition.edgeAdded !== undefined,
    hasRounds: definition.quiet !== undefined,
    totals: Object.keys(definition.totals ?? {}).length,
  }
  return { Program }
}

/**
 * Defines an algorithm as callbacks on a vertex, which keeps state and exchanges mail. Make the result the module's
 * default export, and call it with the parameters to get an entry for `algorithms`.
 */
export function defineAlgorithm<
  State extends Fields = {},
  Mail extends Record<string, number> | undefined = undefined,
  Params extends object = {},
  Total extends string = never,
  InEdges extends boolean = false,
  ValueType extends 'number' | 'vertex' = 'number',
  Key extends keyof AnyProgram = never,
>(
  definition: AlgorithmDefinition<State, Mail, Params, Total, InEdges, ValueType, NoInfer<Key>> & {
    [_ in Key]?: unknown
  },
): (params?: Partial<Params>) => Algorithm<ValueType extends 'vertex' ? string : number, Record<Total, number>> {
  const program = definition as unknown as AnyProgram
  return factory(
    { kind: 'program', definition: program },
    programSpec(program),
    Object.keys(program.totals ?? {}),
  ) as never
}
