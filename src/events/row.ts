/** One event with all but its ids checked, on its way into a buffer. */

import type { SchemaSpec } from '../schema/schema.js'
import { Attributes } from './attributes.js'
import { ADD, type Given, LABEL, type Op, adds, toTime, toWeight } from './events.js'
import { DeclaredKeys, watchKeys } from './keys.js'
import { bothLifetimes, isGiven, toTtl, toUntil } from './lifetime.js'
import { type Units, checkSeconds } from './units.js'

/** One object serves for every event of its owner, so that none is made for each. NaN stands for none. */
export class Row {
  op: Op = ADD
  weight = NaN
  time = NaN
  ttl = NaN
  until = NaN
  hasLifetime = false
  readonly attributes: Attributes
  readonly #units: Units
  /** `undefined` if the schema declares nothing. */
  readonly #declared: DeclaredKeys | undefined

  constructor(units: Units, schema: SchemaSpec) {
    this.#units = units
    this.attributes = new Attributes(schema)
    this.#declared = this.attributes.names.some(Boolean) ? new DeclaredKeys(schema) : undefined
  }

  /** Becomes the event that an object describes, or throws. `asked` is the caller's op, if it is taken as another. */
  readObject(op: Op, event: Given | undefined, asked: Op = op): this {
    if (event !== undefined) watchKeys(event, asked, this.#declared)
    if (this.#declared !== undefined || op >= LABEL) this.attributes.readObject(op, event)
    return this.read(op, event?.weight, event?.time, event?.ttl, event?.until)
  }

  /** Becomes this event in all but its attributes, or throws. */
  read(op: Op, weight: unknown, time: unknown, ttl: unknown, until: unknown): this {
    this.op = op
    this.weight = toWeight(op, weight)
    this.time = toTime(time, this.#units.timeUnit)
    if (this.#units.assumesSeconds) checkSeconds(this.time)
    this.hasLifetime = false
    if (ttl !== undefined || until !== undefined) this.#readLifetime(ttl, until)
    return this
  }

  #readLifetime(ttl: unknown, until: unknown): void {
    this.hasLifetime = (isGiven(ttl) || isGiven(until)) && adds(this.op)
    if (!this.hasLifetime) return
    if (isGiven(ttl) && isGiven(until)) throw bothLifetimes()
    this.ttl = isGiven(ttl) ? toTtl(ttl, this.time, this.#units) : NaN
    this.until = isGiven(until) ? toUntil(until, this.#units) : NaN
  }
}
