/** How a graph is doing. */

import type { NativeGraph } from '../native/types.js'

/** A graph's counters at about this moment. Shards report after each block, so their figures may lag a little. */
export interface Stats {
  /** The number of the latest event. */
  events: number
  /** The events that commits have put on disk; 0 with no `directory`. */
  committed: number
  /** The late events, whether they were clamped, kept or dropped. */
  late: number
  /** The late events that were dropped. */
  dropped: number
  /** The edges that a window or a lifetime has ended, since the graph was opened. */
  expired: number
  /** The queries, reads, runs and other calls that the graph has not answered yet. */
  pending: number
  /** Each algorithm's work so far, by its name. */
  algorithms: Record<string, AlgorithmStats>
  /** The events applied in a second, since an earlier call of `stats()` at least a second ago, or since opening. */
  eventsPerSecond: number
  /** The events taken and not yet applied. */
  backlog: number
  /** The bytes that the shards hold. `maxMemory` limits those of each machine. */
  memory: number
  /** Each shard's part. An event counts half at the shard of each of its ends. */
  shards: Load[]
  /**
   * On a cluster, each machine's part. The caller comes first, and its `host` is `null`. The bytes are those that the
   * caller has sent to that machine, and received from it.
   */
  machines?: (Load & { host: string | null; bytesSent: number; bytesReceived: number })[]
}

/** Algorithms that share their work, such as `triangles` and `clustering`, each count all of it. */
interface AlgorithmStats {
  /** How often it was brought up to date, or began to be. */
  settles: number
  /** The time that this took in all, on the slowest shard. */
  settleMs: number
  /** The time that the latest of those took. */
  lastSettleMs: number
  /** The events since its results were last up to date. */
  behind: number
  /** The bytes of its state and results, without its view's or a worker's. */
  memory: number
}

function algorithmStats(shards: ReturnType<NativeGraph['shards']>, index: number, events: number): AlgorithmStats {
  const parts = shards.flatMap((shard) => shard.algorithms[index] ?? [])
  const most = (key: keyof (typeof parts)[number]): number => Math.max(0, ...parts.map((part) => part[key]))
  return {
    settles: most('settles'),
    settleMs: most('settleMs'),
    lastSettleMs: most('lastSettleMs'),
    behind: events - most('events'),
    memory: parts.reduce((sofar, part) => sofar + part.memory, 0),
  }
}

interface Load {
  vertices: number
  eventsPerSecond: number
  backlog: number
  memory: number
}

function total(parts: Load[]): Load {
  const sum = (key: keyof Load): number => parts.reduce((sofar, part) => sofar + part[key], 0)
  return {
    vertices: sum('vertices'),
    eventsPerSecond: sum('eventsPerSecond'),
    backlog: sum('backlog'),
    memory: sum('memory'),
  }
}

interface Sample {
  at: number
  applied: number[]
}

export class Meter {
  #older: Sample = { at: performance.now(), applied: [] }
  #newer: Sample = this.#older

  read(native: NativeGraph, names: string[], hosts?: string[]): Omit<Stats, 'committed'> {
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
    const { eventsPerSecond, memory, backlog: unapplied } = total(shards)
    const { events, late, dropped } = native.counters()
    const backlog = native.backlog() + Math.ceil(unapplied)
    const [expired, pending] = [
      Math.floor(raw.reduce((sofar, shard) => sofar + shard.expired, 0)),
      native.pendingCalls(),
    ]
    const algorithms = Object.fromEntries(names.map((name, index) => [name, algorithmStats(raw, index, events)]))
    const stats = { events, late, dropped, expired, pending, algorithms, eventsPerSecond, backlog, memory, shards }
    if (!hosts) return stats
    const threads = shards.length / (hosts.length + 1)
    const machines = native.traffic().map((traffic, index) => ({
      host: hosts[index - 1] ?? null,
      ...total(shards.slice(index * threads, (index + 1) * threads)),
      ...traffic,
    }))
    return { ...stats, machines }
  }
}
