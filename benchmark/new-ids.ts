/**
 * Runs so many events with ever-new ids through a window of a million, and prints this process's peak bytes. With
 * `dispose` it frees each snapshot, and otherwise leaves them to the garbage collector.
 */

import assert from 'node:assert/strict'

import { Graph, components } from 'edgetide'

import { seeded } from '../dist/testing/stream.js'

const [BATCH, WINDOW] = [100_000, 1_000_000]

const graph = await Graph.open({ algorithms: { group: components() }, window: `${WINDOW}events` })
const [src, dst, random] = [new Float64Array(BATCH), new Float64Array(BATCH), seeded(1)]
for (let first = 0; first < Number(process.argv[2]); first += BATCH) {
  for (let at = 0; at < BATCH; at++) {
    src[at] = ((first + at) >> 1) + random(1000)
    dst[at] = ((first + at) >> 1) + random(1000)
  }
  await graph.addBatch({ src, dst })
  if ((first + BATCH) % WINDOW > 0) continue
  const snapshot = await graph.query()
  assert.equal(snapshot.edges, WINDOW)
  if (process.argv[3] === 'dispose') snapshot[Symbol.dispose]()
}
console.log(1024 * process.resourceUsage().maxRSS)
