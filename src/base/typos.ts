/** Tells which known name a mistyped one was meant to be. */

import { warnProcess } from './message.js'

/** Keys may come from strangers, so only so many are remembered, and later ones pass unjudged. */
export const MOST_KEYS = 1000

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

/** Whether a key, which may well mean something else, is so like a known one that it looks like a mistake. */
export function isClose(key: string, known: string): boolean {
  const edits = known.length < 3 ? 0 : known.length < 7 ? 1 : 2
  return isWithin(key.toLowerCase(), known.toLowerCase(), edits)
}

/** The known name that is most like one which is sure to be wrong, if any is much like it. */
export function nearest(name: string, known: readonly string[]): string | undefined {
  const typed = name.toLowerCase()
  for (let edits = 0; edits <= 3; edits++) {
    const found = known.find((it) => edits <= Math.ceil(it.length / 3) && isWithin(typed, it.toLowerCase(), edits))
    if (found !== undefined) return found
  }
  return undefined
}

const MOST_SHOWN = 12

/** The words that refuse a name which is none of those that the schema has of its kind. */
export function unknownName(kind: string, name: string, known: readonly string[]): string {
  const [shown, meant] = [JSON.stringify(name.slice(0, 100)), nearest(name, known)]
  if (meant !== undefined) return `there is no ${kind} ${shown}; did you mean ${JSON.stringify(meant)}?`
  if (known.length === 0) return `there is no ${kind} ${shown}; declare it in the schema`
  const names = known.slice(0, MOST_SHOWN).map((it) => JSON.stringify(it))
  return `there is no ${kind} ${shown}; give one of ${names.join(', ')}${known.length > MOST_SHOWN ? ' and so on' : ''}`
}

let isMuted = false

/** Runs `call` with the warnings of {@link Typos} turned off. */
export function withoutTypos<T>(call: () => T): T {
  isMuted = true
  try {
    return call()
  } finally {
    isMuted = false
  }
}

/** Warns of the keys of one kind of object that look like mistakes, each once. Callers may pass whole records. */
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
