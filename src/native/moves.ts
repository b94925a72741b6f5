/** Waiting for a graph's next event or move of the clock. All who wait share one native request. */

import type { Lifecycle } from './lifecycle.js'
import { answer, listen } from './port.js'
import type { NativeGraph } from './types.js'

/** For each graph with a request standing, the tickets that wait for it. */
const waiting = new WeakMap<Lifecycle, Set<number>>()

/** The port holds the listener, so it must not lead to the graph, or one that is dropped would never be collected. */
function relay(lifecycle: Lifecycle, tickets: Set<number>): number {
  const shared = listen((error) => {
    waiting.delete(lifecycle)
    stopListening()
    for (const ticket of tickets) answer(ticket, error)
  })
  const stopListening = lifecycle.onEnd((cause) => answer(shared, cause))
  return shared
}

/** Answers `ticket` at the next move of a graph that has not ended, or sooner. Returns the way to stop waiting. */
export function answerAtMove(graph: NativeGraph, lifecycle: Lifecycle, ticket: number): () => void {
  const tickets = waiting.get(lifecycle) ?? new Set()
  if (!waiting.has(lifecycle)) graph.onMove(relay(lifecycle, tickets))
  waiting.set(lifecycle, tickets.add(ticket))
  return () => tickets.delete(ticket)
}
