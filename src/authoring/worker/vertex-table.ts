/** What a graph thread keeps for each vertex of one program: a row of numbers, and any objects. */

import { inspect } from 'node:util'

import type { Fields } from '../types.js'

/** The engine's own places in a row. The author's numbers follow. */
export const [BIRTH, OUT_DEGREE, IN_DEGREE] = [0, 1, 2]
const FIRST_FIELD = 3

/** Objects are kept in pages of 2^16, since V8 turns a much longer array into a slow dictionary. */
const PAGE_BITS = 16

/**
 * An empty plain object whose hidden class no other object has. V8 turns an object into a slow dictionary if one of the
 * same class already has another getter under the same name, as the state of any earlier table would.
 */
function objectOfOwnShape(): object {
  function Shape(): void {}
  Shape.prototype = Object.prototype
  return Reflect.construct(Shape, [])
}

export class VertexTable {
  numbers: Float64Array = new Float64Array(0)
  slots = 0
  /** The vertex that `state` stands for. */
  slot = -1
  /** Where its row begins. */
  row = 0
  /** The author's fields of the current vertex, as properties. */
  readonly state: object
  readonly #defaults: number[] = []
  readonly #objects: { make: () => unknown; pages: unknown[][] }[] = []
  readonly #width: number

  constructor(fields: Fields) {
    const properties: PropertyDescriptorMap = { [inspect.custom]: { value: () => ({ ...this.state }) } }
    for (const [name, field] of Object.entries(fields)) {
      properties[name] = { enumerable: true, ...this.#field(field) }
    }
    this.state = Object.seal(Object.defineProperties(objectOfOwnShape(), properties))
    this.#width = FIRST_FIELD + this.#defaults.length
  }

  #field(field: Fields[string]): PropertyDescriptor {
    if (typeof field === 'number') return this.#numberField(field)
    return typeof field === 'boolean' ? this.#booleanField(field) : this.#objectField(field)
  }

  #booleanField(initial: boolean): PropertyDescriptor {
    const offset = FIRST_FIELD + this.#defaults.push(Number(initial)) - 1
    return {
      get: () => this.numbers[this.row + offset] === 1,
      set: (value: boolean) => (this.numbers[this.row + offset] = value ? 1 : 0),
    }
  }

  #numberField(initial: number): PropertyDescriptor {
    const offset = FIRST_FIELD + this.#defaults.push(initial) - 1
    return {
      get: () => this.numbers[this.row + offset],
      set: (value: number) => (this.numbers[this.row + offset] = value),
    }
  }

  #objectField(make: () => unknown): PropertyDescriptor {
    const pages: unknown[][] = []
    this.#objects.push({ make, pages })
    return {
      get: () => pages[this.slot >> PAGE_BITS][this.slot & 0xffff],
      set: (value: unknown) => this.#store(pages, value),
    }
  }

  #store(pages: unknown[][], value: unknown): void {
    const page = (pages[this.slot >> PAGE_BITS] ??= [])
    while (page.length < (this.slot & 0xffff)) page.push(undefined)
    page[this.slot & 0xffff] = value
  }

  /** Makes room for this many slots. */
  fit(slots: number): void {
    if (slots * this.#width > this.numbers.length) {
      const numbers = new Float64Array(Math.ceil(Math.max(slots, 1.5 * this.slots)) * this.#width)
      numbers.set(this.numbers)
      this.numbers = numbers
    }
    this.slots = slots
  }

  moveTo(slot: number): void {
    this.slot = slot
    this.row = slot * this.#width
  }

  /** Whether the current slot holds a vertex. Births begin at 2, while a new row has 0 and a departed vertex NaN. */
  get isLive(): boolean {
    return this.numbers[this.row + BIRTH] > 0
  }

  /** Gives the current slot a new vertex, or with NaN, none. */
  renew(birth: number): void {
    this.numbers[this.row + BIRTH] = birth
    for (let index = 0; index < this.#defaults.length; index++)
      this.numbers[this.row + FIRST_FIELD + index] = this.#defaults[index]
    for (const { make, pages } of this.#objects) this.#store(pages, this.isLive ? make() : undefined)
  }
}

/** A queue of slots that holds each at most once. */
export class SlotQueue {
  #queued = new Uint8Array(0)
  #ring = new Uint32Array(0)
  #head = 0
  size = 0

  fit(slots: number): void {
    if (slots <= this.#ring.length) return
    const waiting = Array.from({ length: this.size }, () => this.take())
    const length = Math.max(slots, 2 * this.#ring.length)
    this.#queued = new Uint8Array(length)
    this.#ring = new Uint32Array(length)
    this.#head = 0
    for (const slot of waiting) this.add(slot)
  }

  add(slot: number): void {
    if (this.#queued[slot] === 1) return
    this.#queued[slot] = 1
    const tail = this.#head + this.size++
    this.#ring[tail < this.#ring.length ? tail : tail - this.#ring.length] = slot
  }

  take(): number {
    const slot = this.#ring[this.#head]
    this.#head = this.#head + 1 < this.#ring.length ? this.#head + 1 : 0
    this.size--
    this.#queued[slot] = 0
    return slot
  }
}
