/** Looks over the keys of an event or its details, for one that was meant to count and does not. */

import { show } from '../base/errors.js'
import { warnProcess } from '../base/message.js'
import { Typos } from '../base/typos.js'
import { binding } from '../native/binding.js'
import { ADD, DELETE, OP_NAMES, type Op, UPDATE } from './events.js'

const typos = new Typos('an event', ['src', 'dst', 'weight', 'time', 'ttl', 'until', 'op'])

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

function judge(key: string, event: Record<string, unknown>, op: Op): void {
  if (op === UPDATE && (event[key] ?? null) !== null && LIFETIME_KEYS.delete(key)) {
    return warnProcess(`${key} is ignored in an update, which leaves an edge's lifetime as it is; renew it with set`)
  }
  const isFlag = DELETE_FLAGS.has(key)
  if (!isFlag && !OP_KEYS.has(key)) return typos.judge(key)
  const meant = isFlag ? (event[key] === true ? DELETE : undefined) : opNamedBy(event[key])
  // Whoever chose another op than the default has not overlooked the choice.
  if (meant === undefined || meant === op || op !== ADD || event.op !== undefined) return
  ;(isFlag ? DELETE_FLAGS : OP_KEYS).delete(key)
  const mend = `give op: '${OP_NAMES[meant]}' in an event object, or call the method of that op`
  warnProcess(`${key}: ${show(event[key])} is ignored, and the event is taken as an add; ${mend}`)
}

/** `op` is what the event is taken as. */
export function watchKeys(event: object, op: Op): void {
  for (const key in event) {
    if (key !== 'weight' && key !== 'time' && key !== 'src' && key !== 'dst' && key !== 'op') {
      judge(key, event as Record<string, unknown>, op)
    }
  }
}
