/**
 * The memory of examples/payments.ts, and the time of its checkout over HTTP, with a client on each kind of alert.
 * `npm run bench:payments`. It reads the process's peak memory from /proc, so it needs Linux.
 *
 * The service's clock is moved along with the stream, so every edge comes into the window, and most leave it again.
 */

import assert from 'node:assert/strict'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'

import { Graph } from 'edgetide'
import { buildSync } from 'esbuild'

import { Service } from '../__test__/service-support.js'
import { seeded } from '../dist/testing/stream.js'
import { ACCOUNTS, Payments } from './payments-stream.js'
import { tails, timed } from './service-load.js'
import { local, quantile, report } from './support.js'

const EVENTS = 3_000_000
const RATE = 20_000
/** Each phase is long enough for the communities to be brought up to date in it. */
const SECONDS = 10
/** The events before those that come at RATE, the days that they span, and how many go in a request. */
const [HISTORY, DAYS, BACKFILL] = [EVENTS - RATE * SECONDS, 76, 1000]
const REQUESTS_A_SECOND = 200

const folder = mkdtempSync(join(tmpdir(), 'edgetide-payments-'))
const directory = join(folder, 'graph')
const stream = new Payments()

/** It runs as plain JavaScript, as it would be deployed, so that no TypeScript loader counts in its memory. */
function start(clock: number): Promise<Service> {
  const [moved, payments] = ['../__test__/fixtures/moved-clock.ts', '../examples/payments.ts'].map((path, index) => {
    const [outfile, edgetide] = [join(folder, `${index}.mjs`), pathToFileURL(local('../dist/index.js')).href]
    const options = { bundle: true, platform: 'node', format: 'esm', target: 'node20' } as const
    buildSync({ ...options, entryPoints: [local(path)], outfile, alias: { edgetide }, external: [edgetide] })
    return outfile
  })
  return Service.start(['--import', moved, payments, '0', directory], clock)
}

async function post(service: Service, count: number, timeOf: (index: number) => number): Promise<void> {
  const events = Array.from({ length: count }, (_, index) => stream.next(timeOf(index) / 1000))
  assert.deepEqual((await service.call('POST /events', events)).body, { accepted: count })
}

/** Calls at a steady pace, whether or not earlier calls were answered, so that a stall counts for all whom it delays. */
async function paced(call: () => Promise<unknown>): Promise<number[]> {
  const [begun, calls] = [performance.now(), [] as Promise<number>[]]
  while (calls.length < REQUESTS_A_SECOND * SECONDS) {
    const early = begun + (1000 * calls.length) / REQUESTS_A_SECOND - performance.now()
    if (early > 0) await sleep(early)
    calls.push(timed(call))
  }
  return Promise.all(calls)
}

function checkouts(service: Service): Promise<number[]> {
  const below = seeded(2)
  return paced(async () =>
    assert.equal((await service.call(`GET /checkout?account=acct:${below(ACCOUNTS)}`)).status, 200),
  )
}

/** Waits until checkout's communities are of all these events. */
async function caughtUp(service: Service, events: number): Promise<void> {
  while ((await service.call('GET /checkout?account=acct:0')).body.community.events !== events) await sleep(100)
}

async function count(alerts: AsyncIterable<{ new?: unknown[]; error?: string }>): Promise<number> {
  let total = 0
  for await (const alert of alerts) {
    assert.ifError(alert.error)
    total += alert.new?.length ?? 0
  }
  return total
}

/** The process's resident memory in MB, now and at its peak. */
function megabytes({ process: { pid } }: Service): number[] {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8')
  return [/VmRSS:\s*(\d+)/, /VmHWM:\s*(\d+)/].map((field) => Math.round((Number(field.exec(status)![1]) * 1024) / 1e6))
}

async function tell(service: Service, phase: string): Promise<void> {
  const [[now, peak], { body }] = [megabytes(service), await service.call('GET /metrics')]
  const graph = Number(/^payments_graph_memory_bytes (.*)/m.exec(body)![1]) / 1e6
  console.log(`      ${phase}: ${now} MB, of which the graph has ${graph.toFixed(0)}; the peak so far is ${peak}`)
}

const historyTime = (
  (end) => (event: number) =>
    end - DAYS * 86_400_000 * (1 - event / HISTORY)
)(Date.now())
let service = await start(historyTime(0))
try {
  const alerts = Promise.all(['cycles', 'funnels'].map((kind) => count(service.alerts(`kind=${kind}`))))
  const loading = await timed(async () => {
    for (let first = 0; first < HISTORY; first += BACKFILL) {
      await service.setClock(historyTime(first + BACKFILL))
      await post(service, BACKFILL, (index) => historyTime(first + index))
      if (first % (20 * BACKFILL) === 0) await service.call('GET /checkout?account=acct:0')
    }
  })
  await service.setClock(Date.now())
  await caughtUp(service, HISTORY)
  await tell(service, `after ${HISTORY} events in ${(loading / 1e6).toFixed(0)} s`)

  const quiet = await checkouts(service)
  const posts = paced(() => post(service, RATE / REQUESTS_A_SECOND, Date.now))
  const [busy, acknowledged] = await Promise.all([checkouts(service), posts])
  await caughtUp(service, EVENTS)
  await tell(service, `after ${SECONDS} s at ${RATE} events a second`)
  const [resident, peak] = megabytes(service)

  await service.kill()
  const [cycles, funnels] = await alerts
  const restart = await timed(async () => {
    service = await start(Date.now())
    assert.equal((await service.call('GET /checkout?account=acct:0')).body.events, EVENTS)
  })
  await caughtUp(service, EVENTS)
  await tell(service, `after kill -9, and ${(restart / 1e6).toFixed(1)} s to the first checkout`)
  await service.kill()
  await using graph = await Graph.open({ directory })
  const { edges, vertices } = await graph.query()
  console.log(`      ${edges} live edges among ${vertices} vertices; alerts of ${cycles} cycles and ${funnels} funnels`)
  console.log(`      a request of ${RATE / REQUESTS_A_SECOND} events is acknowledged in ${tails(acknowledged)}`)

  report("the process's peak MB", peak, 'at most', 450, `${resident} at the end`)
  const ratio = quantile(busy, 0.99) / quantile(quiet, 0.99)
  report("checkout's p99, busy to quiet", ratio, 'at most', 5, `busy ${tails(busy)}; quiet ${tails(quiet)}`)
} finally {
  await service.kill()
  rmSync(folder, { recursive: true })
}
