/** The algorithms that a run names, and the parameters that its flags give them. */

import type { Algorithms } from '../../algorithms/algorithm.js'
import * as library from '../../algorithms/catalog.js'
import { usageError } from '../common/failure.js'
import type { ParameterFlags } from '../common/flags.js'
import { nearest } from '../common/suggest.js'
import type { Choice, Parameter } from './choice.js'

function need(flags: ParameterFlags, flag: 'source' | 'sink', name: string): string {
  const id = flags[flag]
  if (id === undefined) throw usageError(`${name} needs --${flag}, the id of a vertex`)
  return id
}

const BUILT_IN: Choice[] = [
  {
    name: 'pagerank',
    noun: 'rank',
    takes: ['damping', 'tolerance', 'weighted', 'seeds'],
    make: ({ damping, tolerance, weighted, seeds }) => library.pageRank({ damping, tolerance, weighted, seeds }),
  },
  { name: 'components', noun: 'component', takes: [], make: library.components },
  {
    name: 'sssp',
    noun: 'distance',
    takes: ['source'],
    make: (flags) => library.shortestPaths({ source: need(flags, 'source', 'sssp') }),
  },
  {
    name: 'bfs',
    noun: 'hops',
    takes: ['source'],
    make: (flags) => library.hops({ source: need(flags, 'source', 'bfs') }),
  },
  {
    name: 'temporal',
    noun: 'arrival',
    givesTimes: true,
    takes: ['source', 'start'],
    make: (flags) => library.earliestArrival({ source: need(flags, 'source', 'temporal'), start: flags.start }),
  },
  { name: 'triangles', noun: 'triangles', takes: [], make: library.triangles },
  { name: 'coloring', noun: 'color', takes: [], make: library.coloring },
  {
    name: 'maxflow',
    noun: 'source side',
    takes: ['source', 'sink'],
    make: (flags) =>
      library.maxFlow({ source: need(flags, 'source', 'maxflow'), sink: need(flags, 'sink', 'maxflow') }),
  },
]

const NAMES = BUILT_IN.map(({ name }) => name)

/** What the library and other tools call them. */
const OTHER_NAMES = new Map([
  ['pr', 'pagerank'],
  ['cc', 'components'],
  ['wcc', 'components'],
  ['connected-components', 'components'],
  ['shortest-paths', 'sssp'],
  ['dijkstra', 'sssp'],
  ['hops', 'bfs'],
  ['earliest-arrival', 'temporal'],
  ['mincut', 'maxflow'],
])

const PARAMETERS: Parameter[] = ['source', 'sink', 'start', 'damping', 'tolerance', 'weighted', 'seeds', 'param']

function isModule(word: string): boolean {
  return /\.[cm]?[jt]sx?$/.test(word)
}

export function isAlgorithm(word: string): boolean {
  return NAMES.includes(word) || isModule(word)
}

function builtIn(word: string): Choice {
  const choice = BUILT_IN.find(({ name }) => name === word)
  if (choice) return choice
  const near = nearest(word, [...NAMES, ...OTHER_NAMES.keys()])
  const mend = near
    ? `did you mean ${OTHER_NAMES.get(near) ?? near}?`
    : `give ${NAMES.join(', ')}, or the path of a .ts or .js module`
  throw usageError(`unknown algorithm '${word}'; ${mend}`)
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

export function toAlgorithms(choices: Choice[], flags: ParameterFlags): Algorithms {
  return Object.fromEntries(choices.map((choice) => [choice.name, choice.make(flags)]))
}

export function isTaken(choices: Choice[], parameter: Parameter): boolean {
  return choices.some(({ takes }) => takes.includes(parameter))
}

/** The parameters that were given, and that no algorithm of the run reads. */
export function unusedParameters(choices: Choice[], flags: ParameterFlags): Parameter[] {
  return PARAMETERS.filter((parameter) => flags[parameter] !== undefined && !isTaken(choices, parameter))
}
