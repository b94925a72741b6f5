/** Makes a built-in algorithm's function from its declaration, and keeps the declaration for the command line. */

import { checkKeys } from '../base/checks.js'
import type { TimeUnit } from '../events/span.js'
import { type Algorithm, type Recipe, algorithm } from './algorithm.js'
import type { Parameter } from './parameters.js'

/** All that TypeScript knows of a built-in algorithm. */
interface Declaration {
  /** The name of its function. */
  call: string
  /** Its name on the command line. */
  command: string
  /** What other tools call it, for the suggestion that a wrong name gets. */
  aliases?: string[]
  /** Its line in help. */
  about: string
  /** What a vertex's value is called. */
  noun: string
  /** Whether its values are times. */
  givesTimes?: boolean
  /** Whether it is a path algorithm. */
  hasPaths?: boolean
  /** Its variant of `Spec` in `crates/algorithms`, whose fields are `parameters` and `fixed`. */
  spec: string
  parameters?: Record<string, Parameter>
  fixed?: Record<string, unknown>
  /** Which of a file's columns it needs. It needs weights anyway if its field `weighted` is true. */
  reads?: Recipe['reads']
  /** Refuses parameters that do not go together. */
  verify?(fields: Record<string, unknown>): void
}

/** The declarations of `catalog.ts` with their functions, in its order. */
export const DECLARED: (Declaration & { make(options?: object): Algorithm })[] = []

function recipeOf({ call, spec, parameters, fixed, reads, hasPaths, verify }: Declaration, options: object): Recipe {
  if (!parameters) return { spec: () => ({ [spec]: fixed ?? null }), reads }
  checkKeys(call, options, Object.keys(parameters))
  const fields = { ...fixed }
  for (const [option, { check, fallback }] of Object.entries(parameters)) {
    const given = (options as Record<string, unknown>)[option]
    fields[option] = check([{ forApi: `${call}: ` }, { option }], given === undefined ? fallback : given)
  }
  verify?.(fields)
  const fieldsIn = (unit: TimeUnit): unknown[][] =>
    Object.entries(fields).map(([name, value]) => [name, typeof value === 'function' ? value(unit) : value])
  return {
    spec: (unit) => ({ [spec]: Object.fromEntries(fieldsIn(unit)) }),
    reads: fields.weighted ? 'weights' : reads,
    mayWeigh: 'weighted' in parameters && !fields.weighted,
    hasPaths,
  }
}

/** The function of a built-in algorithm. Its type is the one that the caller assigns it to. */
export function declare<Make>(declaration: Declaration): Make {
  const make = (options: object = {}): Algorithm => algorithm(recipeOf(declaration, options))
  DECLARED.push({ ...declaration, make })
  return Object.defineProperty(make, 'name', { value: declaration.call }) as Make
}
