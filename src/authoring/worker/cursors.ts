/** The vertex that callbacks get, which is made once and moved from vertex to vertex, and its edges. */

import { inspect } from 'node:util'

import { show } from '../../base/errors.js'
import { binding } from '../../native/binding.js'
import type { Edge, InEdges, Neighbor, Property, SendsIn, Vertex } from '../types.js'
import { declared, hasLabelAt, keyAt, labelsAt, propertyAt, typeAt } from './attributes.js'
import { Numbers } from './exchange.js'
import type { Mail, MailCodec } from './mail.js'
import { BIRTH, IN_DEGREE, OUT_DEGREE, type SlotQueue, type VertexTable } from './vertex-table.js'

const [ALL_OUT, ALL_IN] = [-1, -2]

/** What the runner and its vertex object share. */
export interface Scope {
  readonly table: VertexTable
  readonly codec: MailCodec
  readonly awake: SlotQueue
  readonly params: object
  readonly seesInEdges: boolean
  readonly receives: boolean
  totals: Record<string, number>
  /** Where sends go; `undefined` in a callback that may only read. */
  sends: Numbers | undefined
  undirected: boolean
  /** The handle of slot 0, and the step to the next slot's. */
  firstHandle: number
  handleStep: number
}

/**
 * An edge as a callback gets it. Each is an object of its own, so that an author may keep it. The optimizing compiler
 * leaves out one that is not kept.
 */
export class SeenEdge implements Edge {
  readonly neighbor: Neighbor
  readonly weight: number
  readonly time: number
  readonly incoming: boolean
  readonly #place: number

  /** Its far end, weight and time start at `at`. Its row ends before `end`, with its place if edges have attributes. */
  constructor(numbers: Float64Array, at: number, end: number, incoming: boolean) {
    this.neighbor = numbers[at] as Neighbor
    this.weight = numbers[at + 1]
    this.time = numbers[at + 2]
    this.incoming = incoming
    this.#place = numbers[end - 1]
  }

  get type(): string | undefined {
    return typeAt(this.#place)
  }

  get key(): string | undefined {
    return keyAt(this.#place)
  }

  property<Value extends Property>(name: string): Value | undefined {
    return propertyAt(this.#place, name)
  }

  /** What `console.log` shows. */
  [inspect.custom](): object {
    return { ...this }
  }
}

class EdgeIterator implements Iterator<Edge> {
  readonly #numbers: Float64Array
  readonly #length: number
  readonly #width: number
  readonly #incoming: boolean
  #at = 0

  constructor({ items, length }: Numbers, width: number, incoming: boolean) {
    this.#numbers = items
    this.#length = length
    this.#width = width
    this.#incoming = incoming
  }

  /**
   * It makes an edge even past the end. With a branch there, V8 would have to allocate the results that it now
   * optimizes away.
   */
  next(): IteratorResult<Edge> {
    const at = this.#at
    this.#at += this.#width
    const value: Edge = new SeenEdge(this.#numbers, at, this.#at, this.#incoming)
    return { done: at >= this.#length, value } as IteratorResult<Edge>
  }
}

/** One side's edges of the current vertex. Each loop copies them out of the shard, in one call. */
class EdgeList implements Iterable<Edge> {
  readonly #copy = new Numbers()
  readonly #scope: Scope
  readonly #incoming: boolean

  constructor(scope: Scope, incoming: boolean) {
    this.#scope = scope
    this.#incoming = incoming
  }

  [Symbol.iterator](): Iterator<Edge> {
    const { table, undirected } = this.#scope
    const width = 3 + declared().placeWidth
    this.#copy.length = 0
    // The last step of a loop reads one row past the end, which must be within the array for the loop to stay fast.
    this.#copy.extend(width * table.numbers[table.row + (this.#incoming ? IN_DEGREE : OUT_DEGREE)] + width)
    this.#copy.length -= width
    if (this.#copy.length > 0) binding().readEdges(table.slot, this.#incoming, this.#copy.items)
    return new EdgeIterator(this.#copy, width, this.#incoming && !undirected)
  }
}

export class VertexCursor implements Vertex<object, Mail, object, string>, InEdges, SendsIn<Mail> {
  readonly state: object
  readonly params: object
  readonly outEdges: Iterable<Edge>
  readonly #inEdges: Iterable<Edge>
  readonly #scope: Scope
  readonly #table: VertexTable

  constructor(scope: Scope) {
    this.state = scope.table.state
    this.params = scope.params
    this.outEdges = new EdgeList(scope, false)
    this.#inEdges = new EdgeList(scope, true)
    this.#scope = scope
    this.#table = scope.table
    // A property set here would be shared by all vertices.
    Object.freeze(this)
  }

  get id(): string {
    return binding().readId(this.#table.slot)
  }

  get birth(): number {
    return this.#table.numbers[this.#table.row + BIRTH]
  }

  get self(): Neighbor {
    return (this.#scope.firstHandle + this.#table.slot * this.#scope.handleStep) as Neighbor
  }

  get labels(): string[] {
    return labelsAt(this.#table.slot)
  }

  get totals(): Record<string, number> {
    return this.#scope.totals
  }

  get undirected(): boolean {
    return this.#scope.undirected
  }

  get outDegree(): number {
    return this.#table.numbers[this.#table.row + OUT_DEGREE]
  }

  get inDegree(): number {
    this.#needInEdges()
    return this.#table.numbers[this.#table.row + IN_DEGREE]
  }

  get inEdges(): Iterable<Edge> {
    this.#needInEdges()
    return this.#inEdges
  }

  hasLabel(name: string): boolean {
    return hasLabelAt(this.#table.slot, name)
  }

  send(to: Neighbor, mail: Mail): void {
    if (typeof to !== 'number' || to >>> 0 !== to) {
      throw new Error(
        `send was given ${show(to)} to send to; give an edge's neighbor, or the sender of mail that is not merged`,
      )
    }
    this.#post(to, mail)
  }

  sendOut(mail: Mail): void {
    this.#post(ALL_OUT, mail)
  }

  sendIn(mail: Mail): void {
    this.#needInEdges()
    this.#post(ALL_IN, mail)
  }

  wake(): void {
    this.#sends()
    this.#scope.awake.add(this.#table.slot)
  }

  /** What `console.log` shows. */
  [inspect.custom](): object {
    return { id: this.id, birth: this.birth, outDegree: this.outDegree, state: this.state }
  }

  #post(to: number, mail: Mail): void {
    const sends = this.#sends()
    const { codec, receives } = this.#scope
    if (!receives) throw new Error('mail was sent, and the definition has no receive callback')
    const at = sends.extend(2 + codec.width)
    sends.items[at] = to
    sends.items[at + 1] = this.#table.slot
    try {
      codec.write(mail, sends.items, at + 2)
    } catch (error) {
      sends.length = at
      throw error
    }
  }

  #sends(): Numbers {
    const { sends } = this.#scope
    if (sends === undefined) throw new Error('value and totals may only read; send and wake in the other callbacks')
    return sends
  }

  #needInEdges(): void {
    if (!this.#scope.seesInEdges)
      throw new Error('in-edges are kept only on request; add "inEdges: true" to the definition')
  }
}
