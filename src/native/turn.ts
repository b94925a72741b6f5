/** Keeps a caller whose requests are all answered at once from starving the event loop. */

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
  turn = new Promise((resolve) =>
    setImmediate(() => {
      turn = undefined
      isHolding = false
      resolve()
    }),
  )
  return undefined
}

/** What any answer must wait for, so as not to overtake one that is held back. */
export function heldTurn(): Promise<void> | undefined {
  return isHolding ? turn : undefined
}
