/** Warns of unknown keys that look like mistakes. They cannot be refused, since callers may pass whole records. */

import { warnProcess } from './message.js'

/** Keys may come from strangers, so only so many are remembered, and later ones pass unjudged. */
const MOST_KEYS = 1000

/** Whether at most `edits` insertions, deletions, substitutions or swaps of neighbors turn one text into the other. */
function isWithin(one: string, other: string, edits: number): boolean {
  if (one === other) return true
  if (edits === 0 || Math.abs(one.length - other.length) > edits) return false
  let same = 0
  while (one[same] === other[same]) same++
  const skips = [
    [1, 0],
    [0, 1],
    [1, 1],
  ]
  if (one[same] === other[same + 1] && one[same + 1] === other[same]) skips.push([2, 2])
  return skips.some(([mine, theirs]) => isWithin(one.slice(same + mine), other.slice(same + theirs), edits - 1))
}

function isClose(key: string, known: string): boolean {
  const edits = known.length < 3 ? 0 : known.length < 7 ? 1 : 2
  return isWithin(key.toLowerCase(), known.toLowerCase(), edits)
}

let isMuted = false

/** Makes a call in which no key is judged. */
export function withoutTypos<T>(call: () => T): T {
  isMuted = true
  try {
    return call()
  } finally {
    isMuted = false
  }
}

/** Judges the keys of one kind of object, each once in a process. */
export class Typos {
  readonly #place: string
  readonly #known: readonly string[]
  readonly #judged: Set<string>

  /** `place` is what warnings call the object. */
  constructor(place: string, known: readonly string[]) {
    this.#place = place
    this.#known = known
    this.#judged = new Set(known)
  }

  judge(key: string): void {
    if (this.#judged.has(key) || isMuted || this.#judged.size >= MOST_KEYS) return
    this.#judged.add(key)
    const meant = this.#known.find((known) => isClose(key, known))
    if (meant) warnProcess(`unknown key "${key}" in ${this.#place}; did you mean "${meant}"?`)
  }
}
