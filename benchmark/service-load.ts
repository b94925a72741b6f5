/** A steady stream of events for a service, and the timing of its calls. */

import { setTimeout as sleep } from 'node:timers/promises'

import type { Graph } from 'edgetide'

import { seeded } from '../dist/testing/stream.js'
import { columnsOf, median, quantile } from './support.js'

export const shown = (micros: number): string =>
  micros < 1e4 ? `${micros.toFixed(0)} µs` : `${(micros / 1000).toFixed(0)} ms`
export const tails = (micros: number[]): string => `p50 ${shown(median(micros))}, p99 ${shown(quantile(micros, 0.99))}`

export async function timed(call: () => unknown): Promise<number> {
  const start = performance.now()
  await call()
  return 1000 * (performance.now() - start)
}

/** Gives events at `rate` a second until `signal` aborts, each a new edge or the delete of one, and notes when each burst went. */
export async function feed(
  graph: Pick<Graph, 'add' | 'delete' | 'stats'>,
  file: string,
  rate: number,
  signal: AbortSignal,
  sent?: { events: number; at: number }[],
): Promise<void> {
  const [{ src, dst }, random] = [columnsOf(file), seeded(1)]
  const added: [number, number][] = []
  let [count, deleted] = [0, 0]
  for (const begun = performance.now(); !signal.aborted; await sleep(1)) {
    const at = performance.now()
    for (; count < ((at - begun) * rate) / 1000; count++) {
      if (count % 2 === 1 && added.length - deleted > rate) graph.delete(...added[deleted++])
      else graph.add(...added[added.push([src[random(src.length)], dst[random(dst.length)]]) - 1])
    }
    sent?.push({ events: graph.stats().events, at })
  }
}
