/** Seeded streams, and the plain model of the graph that one gives. */

import type { LiveEdge } from '../results/edges.js'

/** An event, or a query that settles the graph. */
export type Step = Event | { op: 'query' }

export interface Event {
  op: 'add' | 'delete' | 'update'
  src: string
  dst: string
  weight: number
  time: number
}

/** A stream, and the graph to give it to. */
export interface Trial {
  steps: Step[]
  undirected: boolean
  threads: number
  /** A span of time, or a count of events. */
  window?: number | `${number}events`
}

/** A graph as a reference function gets it. */
export interface PlainGraph {
  /** The live vertices, in birth order. */
  vertices: string[]
  /** The live edges, oldest first. An undirected edge is listed once. */
  edges: LiveEdge[]
  /** Whether edges have no direction. */
  undirected: boolean
}

/** The rules of the stream, kept without the engine. */
export class Model {
  readonly #trial: Trial
  #edges: (Event & { number: number })[] = []
  /** The ends of live edges at each vertex. A map keeps the order of insertion, which is birth order. */
  readonly #ends = new Map<string, number>()
  #events = 0

  constructor(trial: Trial) {
    this.#trial = trial
  }

  /** Applies an event, and returns the edges that expired just before it. */
  apply(event: Event): Event[] {
    const { window = Infinity, undirected } = this.#trial
    const number = ++this.#events
    const expired = this.#edges.filter((edge) =>
      typeof window === 'number' ? edge.time <= event.time - window : edge.number <= number - parseInt(window),
    )
    for (const edge of expired) this.#remove(edge)

    const joins = (edge: Event, src: string, dst: string): boolean => edge.src === src && edge.dst === dst
    const oldest = this.#edges.find(
      (edge) => joins(edge, event.src, event.dst) || (undirected && joins(edge, event.dst, event.src)),
    )
    if (event.op === 'add') {
      this.#edges.push({ ...event, number })
      this.#countEnds(event, 1)
    } else if (oldest && event.op === 'delete') this.#remove(oldest)
    else if (oldest) oldest.weight = event.weight
    return expired
  }

  #remove(edge: Event): void {
    this.#edges = this.#edges.filter((other) => other !== edge)
    this.#countEnds(edge, -1)
  }

  #countEnds({ src, dst }: Event, step: number): void {
    for (const id of [src, dst]) {
      const ends = (this.#ends.get(id) ?? 0) + step
      if (ends === 0) this.#ends.delete(id)
      else this.#ends.set(id, ends)
    }
  }

  /** A copy of the graph as it is now. */
  graph(): PlainGraph {
    const edges = this.#edges.map(({ src, dst, weight, time }) => ({ src, dst, weight, time }))
    return { vertices: [...this.#ends.keys()], edges, undirected: this.#trial.undirected }
  }
}

/** Gives whole numbers below a bound. */
type Random = (bound: number) => number

export function seeded(seed: number): Random {
  let state = seed
  return (bound) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0
    // The high bits of a linear congruential generator are the good ones.
    return Math.floor((state / 2 ** 32) * bound)
  }
}

/** What streams are made of. */
interface Stock {
  events: number
  ids: readonly string[]
  weights: readonly number[]
}

/**
 * Fills a trial with steps. The graph grows and wanes by turns, so that it is dense at times, and vertices leave and
 * return. Queries come after one event or after many, since callbacks see only the net change between two of them.
 */
export function generate(setting: Omit<Trial, 'steps'>, { events, ids, weights }: Stock, random: Random): Trial {
  const trial: Trial = { ...setting, steps: [] }
  const model = new Model(trial)
  const pick = <T>(items: readonly T[]): T => items[random(items.length)]
  for (let index = 0, time = 0, gap = 1; index < events; index++) {
    const { edges } = model.graph()
    const [grows, roll] = [Math.floor(index / (6 * ids.length)) % 2 === 0, random(100)]
    const op = roll < 12 ? 'update' : roll < (grows ? 25 : 80) ? 'delete' : 'add'
    const aims = edges.length > 0 && random(10) < (op === 'add' ? 1 : 9)
    const { src, dst } = aims ? pick(edges) : { src: pick(ids), dst: pick(ids) }
    time += random(100) === 0 ? 2 * ids.length : random(3)
    const [first, second] = random(setting.undirected ? 2 : 10) === 0 ? [dst, src] : [src, dst]
    const event: Event = { op, src: first, dst: second, weight: pick(weights), time }
    model.apply(event)
    trial.steps.push(event)
    if (--gap > 0 && index < events - 1) continue
    trial.steps.push({ op: 'query' })
    gap = pick([1, 1, 1, 2, 3, 5, 8, 13])
  }
  return trial
}

/** The same graphs with no window: each expiry becomes a delete. */
export function withoutWindow(trial: Trial): Trial {
  const model = new Model(trial)
  const steps = trial.steps.flatMap((step): Step[] =>
    step.op === 'query' ? [step] : [...model.apply(step).map((edge): Step => ({ ...edge, op: 'delete' })), step],
  )
  return { ...trial, steps, window: undefined }
}
