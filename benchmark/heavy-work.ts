/** What heavy work costs the other callers of a service, and what getting out of their way costs it. */

import assert from 'node:assert/strict'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

import { Graph, communities, components, triangles } from 'edgetide'

import { feed, shown, timed } from './service-load.js'
import { median, quantile, report } from './support.js'

const RATE = 20_000
const HUB = 1
/** `WINDOW`, such as `10500000events`, gives the graph a window, so that it keeps its log. */
const window = process.env.WINDOW
const algorithms = { group: components(), community: communities() }
type Service = Graph<typeof algorithms>

async function open(file: string, background: 'community'[]): Promise<Service> {
  const graph = await Graph.open({ algorithms, background, window })
  await graph.edgesOf(HUB)
  await graph.load(file, { columns: 'src,dst,weight' })
  graph.add('ann', 'bob')
  await graph.query({ only: ['group'] })
  await graph.edgesOf(HUB, { limit: 1 })
  return graph
}

function worksOf(graph: Service, folder: string): Record<string, () => Promise<void>> {
  return {
    'run(triangles())': async () => assert.ok((await graph.run(triangles())).summary.total > 0),
    save: () => graph.save(join(folder, 'checkpoint')),
    async 'edges()'() {
      let count = 0
      for await (const edge of graph.edges()) count += edge.src.length > 0 ? 1 : 0
      assert.ok(count > 1000)
    },
    communities: async () => assert.ok((await graph.query({ only: ['community'] })).results.community.size(HUB) > 1),
  }
}

let leaves = 0

/** The waits of two cheap calls, made in turns every 2 ms for as long as some work lasts. */
async function waitsDuring(graph: Service, work: Promise<unknown>): Promise<Record<string, number[]>> {
  const waits = { edgesOf: [] as number[], 'add and query': [] as number[] }
  const state = { isOver: false }
  const over = work.finally(() => (state.isOver = true))
  while (!state.isOver) {
    waits.edgesOf.push(await timed(async () => assert.equal((await graph.edgesOf('ann')).length, 1)))
    await sleep(1)
    const step = async (): Promise<void> => {
      graph.add(HUB, `leaf${++leaves}`)
      using snapshot = await graph.query({ only: ['group'] })
      assert.ok(snapshot.results.group.size(`leaf${leaves}`) > 1)
    }
    waits['add and query'].push(await timed(step))
    await sleep(1)
  }
  await over
  return waits
}

async function underLoad(file: string, folder: string): Promise<void> {
  await using graph = await open(file, ['community'])
  const stop = new AbortController()
  const feeding = feed(graph, file, RATE, stop.signal)
  // Deletes begin after two seconds.
  await waitsDuring(graph, sleep(2500))
  for (const [name, work] of Object.entries(worksOf(graph, folder))) {
    const quiet = await waitsDuring(graph, sleep(2000))
    const took = timed(work)
    for (const [call, waits] of Object.entries(await waitsDuring(graph, took))) {
      const [busy, calm, worst] = [quantile(waits, 0.99), quantile(quiet[call], 0.99), Math.max(...waits)]
      const detail = `${shown(busy)} and ${shown(calm)}; medians ${shown(median(waits))} and ${shown(median(quiet[call]))}`
      report(`during ${name}, p99 of ${call}, to without`, busy / calm, 'at most', 3, detail)
      const ofAll = `${shown(worst)} of ${shown(await took)}`
      report(`during ${name}, worst wait of ${call}, to the work`, worst / (await took), 'at most', 0.02, ofAll)
    }
  }
  stop.abort()
  await feeding
}

/** The milliseconds from an abort until the graph has no call pending. */
async function timeToStop(graph: Service, after: number): Promise<number> {
  const run = graph.run(triangles(), { signal: AbortSignal.timeout(Math.round(after)) })
  await assert.rejects(run, { code: 'ABORTED' })
  const aborted = performance.now()
  while (graph.stats().pending > 0) await sleep(1)
  return performance.now() - aborted
}

/** The time of each work with no other call, and the bytes that `communities` then has. */
async function alone(graph: Service, folder: string): Promise<{ times: Map<string, number>; bytes: number }> {
  const [times, before] = [new Map<string, number>(), graph.stats().memory]
  for (const [name, work] of Object.entries(worksOf(graph, folder))) times.set(name, await timed(work))
  return { times, bytes: graph.stats().memory - before }
}

async function costs(file: string, folder: string): Promise<void> {
  process.env.EDGETIDE_LIGHT_WORK = String(2 ** 40)
  const inPlace = await open(file, []).finally(() => delete process.env.EDGETIDE_LIGHT_WORK)
  const without = await alone(inPlace, folder).finally(() => inPlace.close())
  await using graph = await open(file, ['community'])
  const { times, bytes } = await alone(graph, folder)
  for (const [name, time] of times) {
    const before = without.times.get(name)!
    report(`${name} alone, to in place`, time / before, 'at most', 1.3, `${shown(time)} and ${shown(before)}`)
  }
  // Four bytes for the far end at both ends of an edge and 16 for each list, with a quarter to spare.
  const { edges, vertices } = await graph.query({ only: [] })
  const [added, lean] = [bytes - without.bytes, 1.25 * (8 * edges + 32 * vertices)]
  report(
    'memory that the background adds, to lean lists',
    added / lean,
    'at most',
    1,
    `${(added / edges).toFixed(1)} bytes an edge`,
  )

  const whole = times.get('run(triangles())')! / 1000
  const stops: number[] = []
  for (const share of [0.01, 0.05, 0.1, 0.2, 0.4, 0.6]) stops.push(await timeToStop(graph, share * whole))
  const detail = `${stops.map((time) => time.toFixed(0)).join(', ')} ms`
  report(
    'the longest that an aborted run goes on, in ms',
    Math.max(...stops),
    'at most',
    Math.round(Math.max(50, whole / 20)),
    detail,
  )
}

export async function heavy(file: string): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'edgetide-heavy-'))
  try {
    if (process.env.PART !== 'costs') await underLoad(file, folder)
    if (process.env.PART !== 'load') await costs(file, folder)
  } finally {
    rmSync(folder, { recursive: true })
  }
}
