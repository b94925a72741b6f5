/** Looks over the keys of an event or its details, for one that was meant to count and does not. */

import { EdgetideError, show } from '../base/errors.js'
import { warnProcess } from '../base/message.js'
import { MOST_KEYS, Typos, isClose, unknownName } from '../base/typos.js'
import { binding } from '../native/binding.js'
import { type SchemaSpec, attributeNames } from '../schema/schema.js'
import { ADD, DELETE, type Given, LABEL, OP_NAMES, type Op, UPDATE, adds } from './events.js'
import { isGiven } from './lifetime.js'

const OWN_KEYS = ['src', 'dst', 'weight', 'time', 'ttl', 'until', 'op']
const ATTRIBUTE_KEYS = ['type', 'key', 'label']

/** The keys that an event has of its own, which no property may take. `crates/event` has the same list. */
export const EVENT_KEYS: readonly string[] = [...OWN_KEYS, ...ATTRIBUTE_KEYS]
const typos = new Typos('an event', OWN_KEYS)

/** Keys that may say what to do, until each has had its warning. `{ type: 'follows' }` says nothing of the kind. */
const OP_KEYS = new Set(['type', 'action', 'operation', 'kind', 'event', 'eventType', 'command', 'method', 'verb'])
const DELETE_FLAGS = new Set(['delete', 'deleted', 'isDeleted', 'remove', 'removed'])
const LIFETIME_KEYS = new Set(['ttl', 'until'])

/** The op that each word met so far spells, if any. */
const words = new Map<string, Op | undefined>()
const MOST_WORDS = 1000

function opNamedBy(word: unknown): Op | undefined {
  // Letters, signs and numbers spell ops in files, but in a record they are more likely codes of its own.
  if (typeof word !== 'string' || word.length < 3 || word.length > 16) return undefined
  if (!words.has(word) && words.size < MOST_WORDS) words.set(word, (binding().parseOp(word) ?? undefined) as Op)
  return words.get(word)
}

function judge(key: string, event: Given, op: Op): void {
  if (op === UPDATE && isGiven(event[key]) && LIFETIME_KEYS.delete(key)) {
    return warnProcess(`${key} is ignored in an update, which leaves an edge's lifetime as it is; renew it with set`)
  }
  const isFlag = DELETE_FLAGS.has(key)
  if (!isFlag && !OP_KEYS.has(key)) return typos.judge(key)
  const meant = isFlag ? (event[key] === true ? DELETE : undefined) : opNamedBy(event[key])
  // Whoever chose another op than the default has not overlooked the choice.
  if (meant === undefined || meant >= LABEL || meant === op || op !== ADD || event.op !== undefined) return
  ;(isFlag ? DELETE_FLAGS : OP_KEYS).delete(key)
  const mend = `give op: '${OP_NAMES[meant]}' in an event object, or call the method of that op`
  warnProcess(`${key}: ${show(event[key])} is ignored, and the event is taken as an add; ${mend}`)
}

/** The keys that a schema adds to events. */
export class DeclaredKeys {
  readonly #properties: string[]
  /** Each declared key, and whether an update that has it is still to be warned of. */
  readonly #declared: Map<string, boolean>
  /** The properties that each other key met so far is close to. */
  readonly #meant = new Map<string, string[]>(EVENT_KEYS.map((key) => [key, []]))
  readonly #typos: Typos

  constructor(schema: SchemaSpec) {
    const names = attributeNames(schema).filter((name) => name !== undefined)
    this.#properties = schema.properties.map(({ name }) => name)
    this.#declared = new Map(names.map((name) => [name, !ATTRIBUTE_KEYS.includes(name)]))
    this.#typos = new Typos(
      'an event',
      ATTRIBUTE_KEYS.filter((key) => names.includes(key)),
    )
  }

  /** Whether the key is declared. It throws for one that looks like a property which a new edge lacks. */
  has(key: string, event: Given, op: Op): boolean {
    const warnsInUpdate = this.#declared.get(key)
    if (warnsInUpdate === undefined) this.#judge(key, event, op)
    else if (warnsInUpdate && op === UPDATE && isGiven(event[key])) {
      this.#declared.set(key, false)
      warnProcess(`${key} is ignored in an update, which changes only an edge's weight; replace the edge with set`)
    }
    return warnsInUpdate !== undefined
  }

  #judge(key: string, event: Given, op: Op): void {
    let meant = this.#meant.get(key)
    if (!meant) {
      meant = this.#properties.filter((name) => isClose(key, name))
      if (this.#meant.size < MOST_KEYS) this.#meant.set(key, meant)
      this.#typos.judge(key)
    }
    for (const name of meant) {
      if (!adds(op) || name in event) continue
      const mend = `If it is another thing, give ${name}: null`
      throw new EdgetideError('INVALID_INPUT', `${unknownName('property', key, [name])} ${mend}`)
    }
  }
}

/** `op` is what the event is taken as. */
export function watchKeys(event: Given, op: Op, declared: DeclaredKeys | undefined): void {
  for (const key in event) {
    if (key !== 'weight' && key !== 'time' && key !== 'src' && key !== 'dst' && key !== 'op') {
      if (!declared?.has(key, event, op)) judge(key, event, op)
    }
  }
}
