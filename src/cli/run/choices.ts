/** The algorithms that a run names, and the parameters that its flags give them. */

import type { Algorithms } from '../../algorithms/algorithm.js'
import { pick } from '../../base/checks.js'
import { BUILT_INS, PARAMETERS, SET_FLAGS } from '../common/built-ins.js'
import { nearest } from '../common/commander.js'
import { usageError } from '../common/failure.js'
import type { ParameterFlags, ViewFlags } from '../common/flags.js'
import { toFlag } from '../common/spelling.js'
import { graphViewOf } from './graph-view.js'
import type { Choice } from './choice.js'

const NAMES = BUILT_INS.map(({ command }) => command)

/** Each command by its own name, and by what the library and other tools call it. */
const COMMANDS = new Map(
  BUILT_INS.flatMap(({ command, call, aliases = [] }) => [command, call, ...aliases].map((name) => [name, command])),
)

function isModule(word: string): boolean {
  return /\.[cm]?[jt]sx?$/.test(word)
}

export function isAlgorithm(word: string): boolean {
  return NAMES.includes(word) || isModule(word)
}

function unknown(word: string): Error {
  const near = nearest(word, [...COMMANDS.keys()])
  const mend = near
    ? `did you mean ${COMMANDS.get(near)}?`
    : `give ${NAMES.join(', ')}, or the path of a .ts or .js module`
  return usageError(`unknown algorithm '${word}'; ${mend}`)
}

function builtIn(name: string): Choice {
  const declared = BUILT_INS.find(({ command }) => command === name)
  if (!declared) throw unknown(name)
  const { noun, givesTimes, parameters = {} } = declared
  const keys = Object.keys(parameters)
  const sets = SET_FLAGS.filter(({ parameter }) => parameters[parameter]?.isSet)
  const make: Choice['make'] = (flags) => {
    const options: Record<string, unknown> = { ...pick(flags, keys) }
    for (const { key, parameter, isLabel } of sets) {
      if (isGiven(flags, key)) options[parameter] = isLabel ? { label: flags[key] } : flags[key]
    }
    const lacking = keys.find((key) => parameters[key].isNeeded && options[key] === undefined)
    if (lacking) throw usageError(`${name} needs ${toFlag(lacking)}, the id of a vertex`)
    return declared.make(options)
  }
  return { name, noun, givesTimes, takes: [...keys, ...sets.map(({ key }) => key)], make }
}

function isGiven(flags: ParameterFlags, parameter: string): boolean {
  return flags[parameter as keyof ParameterFlags] !== undefined
}

export async function choose(list: string): Promise<Choice[]> {
  const choices: Choice[] = []
  for (const word of list.split(',').map((part) => part.trim())) {
    const choice = isModule(word) ? await (await import('./module.js')).chooseModule(word) : builtIn(word)
    if (choices.some(({ name }) => name === choice.name)) {
      throw usageError(`two algorithms are called ${choice.name}; name each once, or rename a module's file`)
    }
    choices.push(choice)
  }
  return choices
}

export function toAlgorithms(choices: Choice[], flags: ParameterFlags & ViewFlags): Algorithms {
  const view = graphViewOf(flags)
  return Object.fromEntries(choices.map(({ name, make }) => [name, view ? make(flags).on(view) : make(flags)]))
}

export function isTaken(choices: Choice[], parameter: string): boolean {
  return choices.some(({ takes }) => takes.includes(parameter))
}

/** The parameters that were given, and that no algorithm of the run reads. */
export function unusedParameters(choices: Choice[], flags: ParameterFlags): string[] {
  return [...PARAMETERS.keys(), ...SET_FLAGS.map(({ key }) => key), 'param']
    .sort()
    .filter((parameter) => isGiven(flags, parameter) && !isTaken(choices, parameter))
}
