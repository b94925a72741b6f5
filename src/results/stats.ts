/** How a graph is doing. */

import type { NativeGraph } from '../native/types.js'

/** A graph's counters at about this moment. Shards report after each block, so their figures may lag a little. */
export interface Stats {
  /** The number of the latest event. */
  events: number
  /** The late events, clamped or dropped. */
  late: number
  /** The late events that were dropped. */
  dropped: number
  /** The events applied in a second, since an earlier call of `stats()` at least a second ago, or since opening. */
  eventsPerSecond: number
  /** The events taken and not yet applied. */
  backlog: number
  /** The bytes that the shards hold, which `maxMemory` limits. */
  memory: number
  /** Each shard's part. An event counts half at the shard of each of its ends. */
  shards: { vertices: number; eventsPerSecond: number; backlog: number; memory: number }[]
}

interface Sample {
  at: number
  applied: number[]
}

export class Meter {
  #older: Sample = { at: performance.now(), applied: [] }
  #newer: Sample = this.#older

  read(native: NativeGraph): Stats {
    const [at, raw] = [performance.now(), native.shards()]
    if (at - this.#newer.at >= 1000) {
      this.#older = this.#newer
      this.#newer = { at, applied: raw.map((shard) => shard.applied) }
    }
    const seconds = (at - this.#older.at) / 1000
    const shards = raw.map(({ vertices, applied, backlog, memory }, index) => {
      const eventsPerSecond = (applied - (this.#older.applied[index] ?? 0)) / 2 / seconds
      return { vertices, eventsPerSecond, backlog: backlog / 2, memory }
    })
    const sum = (key: 'eventsPerSecond' | 'backlog' | 'memory'): number =>
      shards.reduce((total, shard) => total + shard[key], 0)
    const { events, late, dropped } = native.counters()
    const backlog = native.backlog() + Math.ceil(sum('backlog'))
    return { events, late, dropped, eventsPerSecond: sum('eventsPerSecond'), backlog, memory: sum('memory'), shards }
  }
}
