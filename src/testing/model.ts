/** The plain model of the graph that a stream gives. */

import type { LiveEdge } from '../results/edges.js'

/** An event, or a query that settles the graph. */
export type Step = Event | { op: 'query' }

export interface Event {
  op: 'add' | 'delete' | 'update' | 'set' | 'delete-vertex'
  src: string
  /** The same as `src` if the event is about a vertex. */
  dst: string
  weight: number
  time: number
  /** The lifetime of an added edge, above zero, in place of the window. */
  ttl?: number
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

type Edge = Event & { number: number }

/** The rules of the stream, kept without the engine. */
export class Model {
  readonly #trial: Trial
  #edges: Edge[] = []
  /** The ends of live edges at each vertex. A map keeps the order of insertion, which is birth order. */
  readonly #ends = new Map<string, number>()
  #events = 0

  constructor(trial: Trial) {
    this.#trial = trial
  }

  /** Applies an event. It returns events that would do the work of the expiry before it, in a graph that has none. */
  apply(event: Event): Event[] {
    const number = ++this.#events
    const expired = this.#edges.filter((edge) => this.#isOver(edge, event.time))
    const standIns = expired.flatMap((edge) => this.#expire(edge))
    const pair = this.#edgesJoining(event)
    switch (event.op) {
      case 'add':
      case 'set':
        this.#edges.push({ ...event, number })
        this.#countEnds(event, 1)
        if (event.op === 'set') this.#remove(pair)
        return standIns
      case 'delete':
        this.#remove(pair.slice(0, 1))
        return standIns
      case 'update':
        if (pair.length > 0) pair[0].weight = event.weight
        return standIns
      case 'delete-vertex':
        this.#remove(this.#edges.filter(({ src, dst }) => src === event.src || dst === event.src))
        return standIns
    }
  }

  #isOver({ time, number, ttl }: Edge, clock: number): boolean {
    const span = ttl ?? this.#trial.window ?? Infinity
    return typeof span === 'number' ? time + span <= clock : number + parseInt(span) <= this.#events
  }

  /** A delete takes a pair's oldest edge, so to take any other one the rest are set anew. */
  #expire(edge: Edge): Event[] {
    const pair = this.#edgesJoining(edge)
    this.#remove([edge])
    if (pair[0] === edge) return [{ ...edge, op: 'delete' }]
    return pair.filter((other) => other !== edge).map((other, index) => ({ ...other, op: index === 0 ? 'set' : 'add' }))
  }

  #edgesJoining({ src, dst }: Event): Edge[] {
    const leads = (edge: Edge, from: string, to: string): boolean => edge.src === from && edge.dst === to
    return this.#edges.filter((edge) => leads(edge, src, dst) || (this.#trial.undirected && leads(edge, dst, src)))
  }

  #remove(edges: Edge[]): void {
    this.#edges = this.#edges.filter((edge) => !edges.includes(edge))
    for (const edge of edges) this.#countEnds(edge, -1)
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
