/** The options of `Graph.open`, and the settings that they come to. */

import { type Algorithms, type NamedRecipes, RECIPE, checkRecipe } from '../algorithms/algorithm.js'
import { checkChoice, checkFlag, checkKeys, checkNumber, checkSignal } from '../base/checks.js'
import { EdgetideError, badOption, show } from '../base/errors.js'
import { type ClusterOptions, parseCluster } from '../cluster/options.js'
import { PER_SECOND, type Every, type Span, type TimeUnit, parseSpan, parseTimeSpan } from '../events/span.js'
import type { Units } from '../events/units.js'
import { parseSchema } from '../schema/schema.js'
import type { Schema } from '../schema/types.js'
import { type ParsedView, parseView } from '../views/view.js'

/** What becomes of an event that is earlier than the clock, where order matters. */
export type Late = 'sort' | 'error' | 'clamp' | 'drop' | 'keep'

export const LATE: readonly Late[] = ['sort', 'error', 'clamp', 'drop', 'keep']

/** The options of {@link Graph.open}. */
export interface GraphOptions<A extends Algorithms = Algorithms, S extends Schema = {}> {
  /** The algorithms to keep up to date, by the names that their results get. */
  algorithms?: A
  /** Those of them to settle beside the stream, so that only the queries and watches that include them wait for them. */
  background?: readonly NoInfer<keyof A & string>[]
  /** The types, keys, properties and labels that events may have. A `restore` may leave it out, or add to it. */
  schema?: S
  /** How long an edge stays live; for ever by default. */
  window?: Span
  /** Whether edges have no direction. If this is left out, a first file that says so makes the graph undirected. */
  undirected?: boolean
  /** The graph threads, from 1 to 64; one for each core by default. */
  threads?: number
  /** The unit of the stream's times; seconds by default. */
  timeUnit?: TimeUnit
  /**
   * What becomes of a late event. By default files are sorted, and late events from elsewhere are refused. With `'keep'`
   * it keeps its own time, which is what a feed on the wall clock wants.
   */
  late?: Late
  /** An event that is more than this span of time ahead of the clock is refused like a bad row. */
  maxJump?: Span
  /** With `'wall'`, an event with no time gets the present one, and the clock follows the present with no call. */
  clock?: 'stream' | 'wall'
  /** Promises only adds, with no lifetime and no window, for less time and memory. */
  appendOnly?: boolean
  /** The checkpoint to start from. Its direction, window, time unit and schema carry over. */
  restore?: string | URL
  /**
   * The folder that keeps the graph through a crash, as of its last `commit`. It is made if there is none. If it holds a
   * graph, that is opened, and its options carry over as a checkpoint's do.
   */
  directory?: string | URL
  /**
   * The most memory that the graph may hold, in bytes or as in `'2GB'`. Work and events that do not fit are refused.
   */
  maxMemory?: number | string
  /** Other machines to spread the graph over. `threads` and `maxMemory` then hold for each machine. */
  cluster?: ClusterOptions
  /** Closes the graph when it aborts. */
  signal?: AbortSignal
}

/** The options that are checked one by one, and reach the native graph under their own names. */
const CHECKS = {
  schema: parseSchema,
  window: (span: Span | undefined, unit: TimeUnit) => parseSpan('window', span, unit),
  undirected: (flag?: boolean) => checkFlag('undirected', flag),
  threads: (count?: number) => checkNumber('threads', count, 'a whole number from 1 to 64', isThreadCount),
  late: (late?: Late) => checkChoice('late', late, LATE),
  maxJump: (span: Span | undefined, unit: TimeUnit) => parseTimeSpan('maxJump', span, unit),
  clock: (clock?: 'stream' | 'wall') => checkChoice('clock', clock, ['stream', 'wall']),
  appendOnly: (flag?: boolean) => checkFlag('appendOnly', flag) ?? false,
  maxMemory: parseBytes,
  cluster: parseCluster,
  signal: checkSignal,
} satisfies { [Key in keyof GraphOptions]: (value: GraphOptions[Key], unit: TimeUnit) => unknown }

type Checked = { [Key in keyof typeof CHECKS]: ReturnType<(typeof CHECKS)[Key]> }

export const GRAPH_KEYS = ['algorithms', 'background', ...Object.keys(CHECKS), 'timeUnit', 'restore', 'directory']

/** Options, checked and converted. */
export interface Settings extends NamedRecipes, Checked, Units {
  /** The places of the algorithms in the background. */
  background: number[]
}

function isThreadCount(count: number): boolean {
  return Number.isInteger(count) && count >= 1 && count <= 64
}

function parseBytes(size: number | string | undefined): number | undefined {
  if (size === undefined) return undefined
  const [, digits, prefix = ''] = /^(\d*\.?\d+(?:e\+?\d+)?) ?(?:([kmgt])i?)?b?$/.exec(String(size).toLowerCase()) ?? []
  const bytes = Number(digits) * 1024 ** ['', 'k', 'm', 'g', 't'].indexOf(prefix)
  if (!(bytes >= 1)) throw badOption('maxMemory', size, "a number of bytes, or a size such as '512MB' or '2GB'")
  return bytes
}

/** The places, among all `names`, of the algorithms that an option names. */
export function placesOf(option: string, given: readonly unknown[] | undefined, names: string[]): number[] | undefined {
  if (given === undefined) return undefined
  if (!Array.isArray(given)) throw badOption(option, given, "an array of algorithms' names")
  return Array.from(given, (name) => {
    const index = names.indexOf(typeof name === 'number' ? String(name) : name)
    if (index >= 0) return index
    const mend = names.length > 0 ? `its algorithms are ${names.join(', ')}` : 'name it in the algorithms of Graph.open'
    throw new EdgetideError('INVALID_OPTION', `${option} names ${show(name)}, which this graph does not have; ${mend}`)
  })
}

/** What errors show as a value of `algorithms`. */
const EXAMPLE = '{ rank: pageRank() }'

export function toSettings(options: GraphOptions<Algorithms, Schema>): Settings {
  checkKeys('Graph.open', options, GRAPH_KEYS)
  const { algorithms = {} } = options
  if (typeof algorithms !== 'object' || algorithms === null || Array.isArray(algorithms) || RECIPE in algorithms) {
    throw badOption('algorithms', algorithms, `an object that names each one, as in ${EXAMPLE}`)
  }
  const timeUnit = checkChoice('timeUnit', options.timeUnit, Object.keys(PER_SECOND)) ?? 's'
  const checked = Object.entries(CHECKS).map(([key, check]) => [
    key,
    check(options[key as keyof Checked] as never, timeUnit),
  ])
  return {
    ...(Object.fromEntries(checked) as Checked),
    names: Object.keys(algorithms),
    background: placesOf('background', options.background, Object.keys(algorithms)) ?? [],
    recipes: Object.entries(algorithms).map(([name, entry]) => checkRecipe(`algorithms.${name}`, entry, EXAMPLE)),
    timeUnit,
    knowsUnit: options.timeUnit !== undefined,
  }
}

/** The view of each algorithm. That of one on the whole graph has no keys. */
export function viewsOf({ recipes, timeUnit }: Settings): ParsedView[] {
  return recipes.map(({ view = {} }) => parseView(view, timeUnit))
}

/** Whether the stream's unit is only assumed, and something counts on it. Times are then checked against it. */
export function assumesSeconds(settings: Settings, every?: Every): boolean {
  const namesUnit = [settings.window, settings.maxJump, every, ...viewsOf(settings)].some((span) => span?.namesUnit)
  return settings.assumesSeconds || (!settings.knowsUnit && (namesUnit || settings.clock === 'wall'))
}
