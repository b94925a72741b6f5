/** The worst cases of deleting, each at two sizes. `npm run bench:deletes -- [window|hub|parallel|path]`. */

import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'

import { Graph, components, shortestPaths } from 'edgetide'

import { seeded } from '../dist/testing/stream.js'
import { local, median, report, runParts } from './support.js'

const count = (length: number, first = 0): Uint32Array => Uint32Array.from({ length }, (_, at) => first + at)

function shuffled(items: Uint32Array): Uint32Array {
  const random = seeded(1)
  for (let at = items.length - 1; at > 0; at--) {
    const other = random(at + 1)
    ;[items[at], items[other]] = [items[other], items[at]]
  }
  return items
}

/** The edges to add, those to delete, and how many vertices vertex 0 then reaches. */
type Case = (size: number) => { add: Uint32Array[]; remove: Uint32Array[]; reached: number }

async function secondsToDelete({ add, remove, reached }: ReturnType<Case>): Promise<number> {
  const graph = await Graph.open({ algorithms: { distance: shortestPaths({ source: 0 }), group: components() } })
  await graph.addBatch({ src: add[0], dst: add[1] })
  await graph.query()
  const op = Array.from(remove[0], () => 'delete' as const)
  const start = performance.now()
  await graph.addBatch({ op, src: remove[0], dst: remove[1] })
  const { edges, missed, results } = await graph.query()
  const seconds = (performance.now() - start) / 1000
  assert.deepEqual([edges, missed, results.distance.summary.reached], [add[0].length - op.length, 0, reached])
  await graph.close()
  return seconds
}

/** Linear time gives about 10, and more once the graph outgrows the cache. Quadratic time gives 100. */
function tenfold(name: string, make: Case): () => Promise<void> {
  return async () => {
    const [full, tenth] = [[] as number[], [] as number[]]
    for (let round = 0; round < 3; round++) {
      full.push(await secondsToDelete(make(1_000_000)))
      tenth.push(await secondsToDelete(make(100_000)))
    }
    report(`${name}, a million to a tenth`, median(full) / median(tenth), 'at most', 25, `${median(full).toFixed(2)} s`)
  }
}

function window(): void {
  for (const snapshots of ['dispose', 'collect']) {
    const run = (events: number): number =>
      Number(execFileSync(process.execPath, [...process.execArgv, local('new-ids.ts'), `${events}`, snapshots]))
    const [long, short] = [run(100e6), run(10e6)]
    const told = `${(long / 1e6).toFixed(0)} beside ${(short / 1e6).toFixed(0)} MB`
    report(`ever-new ids (${snapshots}), peak memory of 100 million events to 10`, long / short, 'at most', 1.2, told)
  }
}

await runParts({
  hub: tenfold("a hub's edges in random order", (size) => {
    const hub = new Uint32Array(size)
    return { add: [hub, count(size, 1)], remove: [hub, shuffled(count(size, 1))], reached: 0 }
  }),
  parallel: tenfold('parallel edges', (size) => {
    const ends = [new Uint32Array(size), new Uint32Array(size).fill(1)]
    return { add: ends, remove: ends, reached: 0 }
  }),
  path: tenfold('a path cut near its source', (size) => ({
    add: [count(size), count(size, 1)],
    remove: [count(1, 5), count(1, 6)],
    reached: 6,
  })),
  window,
})
