/** Keeps a caller whose requests are all answered at once from starving the event loop. */

import { scheduler } from 'node:timers/promises'

/** The next turn of the event loop. A test's fake timers, which may drop a `setImmediate`, leave this alone. */
export function nextTurn(): Promise<void> {
  return scheduler.yield()
}

/** How long answers may follow each other with no turn of the event loop. */
const MOST_MS = 1

let turn: Promise<void> | undefined
let since = 0
let isHolding = false

/** What an answer that came at once must wait for: nothing, or the next turn of the event loop. */
export function fairTurn(): Promise<void> | undefined {
  if (turn) {
    isHolding ||= performance.now() - since > MOST_MS
    return heldTurn()
  }
  since = performance.now()
  turn = nextTurn().then(() => {
    turn = undefined
    isHolding = false
  })
  return undefined
}

/** What any answer must wait for, so as not to overtake one that is held back. */
export function heldTurn(): Promise<void> | undefined {
  return isHolding ? turn : undefined
}
