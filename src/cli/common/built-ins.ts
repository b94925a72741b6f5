/** The built-in algorithms as the command line offers them: their flags and their help follow from the catalog. */

import type { Option } from 'commander'

import '../../algorithms/catalog.js'
import { DECLARED } from '../../algorithms/declare.js'
import type { Parameter } from '../../algorithms/parameters.js'
import { commander } from './commander.js'
import { toFlag } from './spelling.js'
import { ids, number } from './values.js'

export const BUILT_INS: Readonly<typeof DECLARED> = DECLARED

/** Every algorithm's parameters by name. Those of one name share a flag, so they must have one form. */
export const PARAMETERS = new Map(BUILT_INS.flatMap(({ parameters = {} }) => Object.entries(parameters)))

function optionOf([name, { form, placeholder, about, fallback }]: [string, Parameter]): Option {
  const flag = toFlag(name)
  const users = BUILT_INS.filter(({ parameters }) => parameters?.[name]).map(({ command }) => command)
  const help = `${users.join(', ')}: ${about}${fallback ? `; ${fallback} by default` : ''}`
  if (form === 'switch') return new commander.Option(flag, help)
  const option = new commander.Option(`${flag} <${placeholder}>`, help)
  if (form === 'text') return option
  return form === 'number' ? option.argParser(number(flag)) : option.argParser(ids(flag))
}

/** The flags that give a set of vertices otherwise than the flag of its parameter does. */
export const SET_FLAGS = [
  { key: 'sources', parameter: 'source', about: 'start from the nearest of these, as in a,b', isLabel: false },
  { key: 'sourceLabel', parameter: 'source', about: 'start from the nearest vertex with this label', isLabel: true },
  { key: 'seedLabel', parameter: 'seeds', about: 'rank teleports to the vertices with this label', isLabel: true },
] as const

function setOptionOf({ key, parameter, about, isLabel }: (typeof SET_FLAGS)[number]): Option {
  const users = BUILT_INS.filter(({ parameters }) => parameters?.[parameter]?.isSet).map(({ command }) => command)
  const rivals = SET_FLAGS.filter((other) => other.parameter === parameter && other.key !== key)
  const option = new commander.Option(`${toFlag(key)} <${isLabel ? 'label' : 'ids'}>`, `${users.join(', ')}: ${about}`)
  option.conflicts([parameter, ...rivals.map((other) => other.key)])
  return isLabel ? option : option.argParser(ids(toFlag(key)))
}

export function parameterOptions(): Option[] {
  return [...Array.from(PARAMETERS, optionOf), ...SET_FLAGS.map(setOptionOf)]
}
