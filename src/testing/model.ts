/** The plain model of the graph that a stream gives. */

import type { Property } from '../authoring/types.js'
import type { LiveEdge } from '../results/edges.js'
import type { LabelOf, Schema } from '../schema/types.js'

/** An event, or a query that settles the graph. */
export type Step = Event | { op: 'query' }

export interface Event {
  op: 'add' | 'delete' | 'update' | 'set' | 'delete-vertex' | 'label' | 'unlabel'
  src: string
  /** The same as `src` if the event is about a vertex. */
  dst: string
  weight: number
  time: number
  /** The lifetime of an added edge, above zero, in place of the window. */
  ttl?: number
  /** An added edge's type, key and properties, or the type or key that a delete or update goes by. */
  attributes?: Record<string, Property>
  label?: string
}

/** A stream, and the graph to give it to. */
export interface Trial {
  steps: Step[]
  undirected: boolean
  threads: number
  /** A span of time, or a count of events. */
  window?: number | `${number}events`
  schema?: Schema
}

/** A graph as a reference function gets it. */
export interface PlainGraph<S extends Schema = {}> {
  /** The live vertices, in birth order. */
  vertices: string[]
  /** The live edges, oldest first. An undirected edge is listed once. */
  edges: LiveEdge<S>[]
  /** Whether edges have no direction. */
  undirected: boolean
}

/** With a schema, it also has labels. */
export interface LabeledGraph<S extends Schema = Schema> extends PlainGraph<S> {
  /** Each live vertex's labels, in the schema's order. */
  labels: Map<string, LabelOf<S>[]>
}

type Edge = Event & { number: number }

/** The rules of the stream, kept without the engine. */
export class Model {
  readonly #trial: Trial
  #edges: Edge[] = []
  /** The ends of live edges at each vertex. A map keeps the order of insertion, which is birth order. */
  readonly #ends = new Map<string, number>()
  /** The labels that events have given to each id. */
  readonly #given = new Map<string, Set<string | undefined>>()
  #events = 0

  constructor(trial: Trial) {
    this.#trial = trial
  }

  /** Applies an event. It returns events that would do the work of the expiry before it, in a graph that has none. */
  apply(event: Event): Event[] {
    const number = ++this.#events
    const expired = this.#edges.filter((edge) => this.#isOver(edge, event.time))
    const standIns = expired.flatMap((edge) => this.#expire(edge))
    const { type, key } = event.attributes ?? {}
    const pair = this.#edgesJoining(event).filter((edge) => type === undefined || edge.attributes?.type === type)
    const keyed = this.#edges.filter((edge) => key !== undefined && edge.attributes?.key === key)
    const [meant] = key === undefined ? pair : keyed
    switch (event.op) {
      case 'add':
      case 'set':
        this.#edges.push({ ...event, number })
        this.#countEnds(event, 1)
        this.#remove([...new Set(event.op === 'set' ? [...keyed, ...pair] : keyed)])
        return standIns
      case 'delete':
        if (meant) this.#remove([meant])
        return standIns
      case 'update':
        if (meant) meant.weight = event.weight
        return standIns
      case 'delete-vertex':
        this.#remove(this.#edges.filter(({ src, dst }) => src === event.src || dst === event.src))
        this.#given.delete(event.src)
        return standIns
      case 'label':
        this.#given.set(event.src, new Set(this.#given.get(event.src)).add(event.label))
        return standIns
      case 'unlabel':
        this.#given.get(event.src)?.delete(event.label)
        return standIns
    }
  }

  #isOver({ time, number, ttl }: Edge, clock: number): boolean {
    const span = ttl ?? this.#trial.window ?? Infinity
    return typeof span === 'number' ? time + span <= clock : number + parseInt(span) <= this.#events
  }

  /** A delete takes a pair's oldest edge, so to take any other one, it is set alone, and the rest are added after it. */
  #expire(edge: Edge): Event[] {
    const [pair, bare] = [this.#edgesJoining(edge), { ...edge, attributes: undefined }]
    this.#remove([edge])
    const rest = pair.filter((other) => other !== edge).map((other): Event => ({ ...other, op: 'add' }))
    return [...(pair[0] === edge ? [] : [{ ...bare, op: 'set' } as const, ...rest]), { ...bare, op: 'delete' }]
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

  #labelsOf(id: string): string[] {
    return Object.entries(this.#trial.schema?.labels ?? {})
      .filter(([name, { prefix }]) => (prefix === undefined ? this.#given.get(id)?.has(name) : id.startsWith(prefix)))
      .map(([name]) => name)
  }

  /** A copy of the graph as it is now. */
  graph(): LabeledGraph {
    const edges = this.#edges.map(({ src, dst, weight, time, attributes }) => ({
      src,
      dst,
      weight,
      time,
      ...attributes,
    }))
    const vertices = [...this.#ends.keys()]
    const labels = new Map(vertices.map((id) => [id, this.#labelsOf(id)]))
    return { vertices, edges, undirected: this.#trial.undirected, labels }
  }
}
