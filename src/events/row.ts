/** One event with all but its ids checked, on its way into a buffer. */

import { ADD, type Op, adds, toTime, toWeight } from './events.js'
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
  readonly #units: Units

  constructor(units: Units) {
    this.#units = units
  }

  /** Becomes this event, or throws. */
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
