/** Results over the native side's. Values stay there until they are asked for. */

import type { NamedRecipes, Recipe } from '../algorithms/algorithm.js'
import { checkCount, checkKeys, checkNumber } from '../base/checks.js'
import { EdgetideError, badOption } from '../base/errors.js'
import { type Id, toId } from '../events/events.js'
import type { NativeSnapshot, ResultShape } from '../native/types.js'
import { type SchemaSpec, indexOfLabel } from '../schema/schema.js'
import type { ChangesOptions, Result } from './snapshot.js'

const PAGE = 16_384

type Value = number | string

/** The algorithms that a snapshot has results of, and their graph's schema. */
export interface Subjects extends NamedRecipes {
  schema: SchemaSpec
}

/** What the results of one snapshot share. */
export interface Hold {
  /** The values, until the snapshot is disposed. */
  native?: NativeSnapshot
  /** No two graphs have the same object here. */
  algorithms: Subjects
}

/** A group with its first members, in birth order. */
export interface Group {
  group: Value
  size: number
  members: string[]
}

function refusal(message: string): EdgetideError {
  return new EdgetideError('INVALID_OPTION', message)
}

/** Every kind of result. */
export class NativeResult implements Result {
  readonly summary: object
  readonly #hold: Hold
  /** Its place among the graph's algorithms. */
  readonly #index: number
  readonly #shape: ResultShape

  constructor(hold: Hold, index: number, shape: ResultShape, summary: object) {
    this.#hold = hold
    this.#index = index
    this.#shape = shape
    this.summary = Object.freeze(summary)
    Object.freeze(this)
  }

  get #native(): NativeSnapshot {
    if (this.#hold.native) return this.#hold.native
    throw new EdgetideError('CLOSED', 'the snapshot was disposed; read its values before that')
  }

  get #recipe(): Recipe {
    return this.#hold.algorithms.recipes[this.#index]
  }

  get(id: Id): Value | undefined {
    return this.#native.get(this.#index, toId('id', id)) ?? undefined
  }

  top(count = 10): [string, Value][] {
    return this.#native.top(this.#index, checkCount('count', count)) as [string, Value][]
  }

  bottom(count = 10): [string, Value][] {
    return this.#native.bottom(this.#index, checkCount('count', count)) as [string, Value][]
  }

  /** The bit of a label; 0, for all vertices, if there is none. */
  #bitOf(label: unknown): number {
    return label === undefined ? 0 : 2 ** indexOfLabel(this.#hold.algorithms.schema, label, 'INVALID_OPTION')
  }

  #grouped(call: string, mend: string): NativeSnapshot {
    if (this.#shape.namesGroups) return this.#native
    throw refusal(`${call}() is for values that name groups, such as those of components(); use ${mend}`)
  }

  groups(count = 10, options: { minSize?: number; members?: number } = {}): [Value, number, string[]?][] {
    checkKeys('groups', options, ['minSize', 'members'])
    const [most, minSize] = [checkCount('count', count), checkCount('minSize', options.minSize) ?? 0]
    const [native, members] = [this.#grouped('groups', 'top()'), checkCount('members', options.members)]
    if (members === undefined) return native.groups(this.#index, most, minSize) as [Value, number][]
    const large = native.groups(this.#index, most, minSize).length
    return native.listGroups(this.#index, large, members) as [Value, number, string[]][]
  }

  size(id: Id, options?: { label?: string }): number {
    if (options !== undefined) checkKeys('size', options, ['label'])
    return this.#grouped('size', 'get()').size(this.#index, toId('id', id), this.#bitOf(options?.label))
  }

  members(id: Id, options: { limit?: number; label?: string } = {}): string[] {
    checkKeys('members', options, ['limit', 'label'])
    const question = [toId('id', id), checkCount('limit', options.limit) ?? Infinity] as const
    return this.#grouped('members', 'graph.neighborhood()').members(
      this.#index,
      ...question,
      this.#bitOf(options.label),
    )
  }

  path(id: Id): string[] | undefined {
    if (this.#recipe.hasPaths) return this.#native.path(this.#index, toId('id', id)) ?? undefined
    throw refusal('path() is for path algorithms, such as shortestPaths(); use graph.route()')
  }

  changes(options: ChangesOptions = {}): [string, Value | undefined][] {
    checkKeys('changes', options, ['since', 'minDelta'])
    const minDelta = checkNumber('minDelta', options.minDelta, 'a number from 0 up', (delta) => delta >= 0) ?? 0
    const changes = this.#native.changes(this.#index, minDelta, this.#earlier(options.since))
    return changes.map(([id, value]) => [id, value ?? undefined])
  }

  #earlier(since: ChangesOptions['since']): NativeSnapshot | undefined {
    if (since === undefined) return undefined
    const results = Object.values(since?.results ?? { since })
    if (!since?.results || !results.every((result) => result instanceof NativeResult)) {
      throw badOption('since', since, 'an earlier snapshot, not one of its results')
    }
    if (results.some((result) => result.#hold.algorithms !== this.#hold.algorithms)) {
      throw refusal('since is a snapshot of another graph or run; give an earlier one of the same graph')
    }
    const earlier = results.find((result) => result.#index === this.#index)
    if (earlier) return earlier.#native
    const name = this.#hold.algorithms.names[this.#index]
    throw refusal(`since is a snapshot without the result "${name}"; give one whose query had it in only`)
  }

  *#pages(): Generator<ReturnType<NativeSnapshot['page']>> {
    for (let birth = -1; ;) {
      const page = this.#native.page(this.#index, birth, PAGE)
      yield page
      if (page.ids.length < PAGE) return
      birth = page.last
    }
  }

  *[Symbol.iterator](): Generator<[string, Value]> {
    const { namesVertices } = this.#shape
    for (const { ids, values, labels } of this.#pages()) {
      for (let index = 0; index < ids.length; index++) yield [ids[index], namesVertices ? labels[index] : values[index]]
    }
  }

  columns(): { ids: string[]; values: Float64Array | string[] } {
    const pages = [...this.#pages()]
    const ids = pages.flatMap((page) => page.ids)
    if (this.#shape.namesVertices) return { ids, values: pages.flatMap((page) => page.labels) }
    const values = new Float64Array(ids.length)
    pages.forEach((page, index) => values.set(page.values, index * PAGE))
    return { ids, values }
  }

  /** Whether the values name groups. */
  static namesGroups(result: Result): result is NativeResult {
    return (result as NativeResult).#shape.namesGroups
  }

  static hasPaths(result: Result): result is NativeResult {
    return (result as NativeResult).#recipe.hasPaths ?? false
  }

  /** The `count` largest groups, each with up to `limit` members, in one pass over the vertices. */
  static listGroups(result: NativeResult, count: number, limit: number): Group[] {
    const groups = result.#native.listGroups(result.#index, count, limit)
    return groups.map(([group, size, members]) => ({ group: group as Value, size, members }))
  }
}
