/**
 * Workers on loopback beside one process: time, peak memory, and bytes on the wire.
 * `npm run bench:cluster -- [PART...]`. It needs Linux and GNU time. `ROUNDS` (3) and `STREAM` may be set, and `EDGES`
 * (40 million) for the part on memory.
 */

import assert from 'node:assert/strict'
import { spawn, spawnSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'

import { type Algorithm, Graph, components, pageRank, shortestPaths } from 'edgetide'

import { CLI, large, median, report, rmat, runParts } from './support.js'

const JOBS = {
  sssp: '--columns src,dst,weight --source 1',
  components: '--columns src,dst',
  pagerank: '--columns src,dst --tolerance 0.001',
}
const WINDOW = '--window 1000000events --every 100000events'

const secret = (process.env.EDGETIDE_SECRET = randomBytes(16).toString('hex'))
const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(0)} MB`

interface Worker extends Disposable {
  host: string
  peak(): number
}

async function startWorker(): Promise<Worker> {
  const child = spawn(process.execPath, [CLI, 'worker', '--listen', '127.0.0.1:0'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  const [line] = await once(child.stdout, 'data')
  return {
    host: `${line}`.trim().replace('listening on ', ''),
    peak: () => 1024 * Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]),
    [Symbol.dispose]: () => void child.kill(),
  }
}

/** `answer` is what must not depend on where the graph was. */
function timed(job: string, file: string, flags: string): { seconds: number; bytes: number; answer: unknown } {
  const command = [process.execPath, CLI, 'run', job, file, '--format', 'jsonl', ...flags.split(/ +/)]
  const start = performance.now()
  const { error, status, stdout, stderr } = spawnSync('time', ['-f', '%M', ...command], { encoding: 'utf8' })
  const seconds = (performance.now() - start) / 1000
  if (error || status !== 0) throw new Error(`${command.join(' ')}: ${error?.message ?? stderr}`)
  const [kibibytes, last] = [stderr, stdout].map((text) => text.trim().split('\n').at(-1) ?? '')
  const { vertices, edges, results } = JSON.parse(last)
  const answer = [vertices, edges, results[job].summary, results[job].values[0][0]]
  return { seconds, bytes: 1024 * Number(kibibytes), answer }
}

async function time(name: string, more: string): Promise<void> {
  using worker = await startWorker()
  for (const [job, flags] of Object.entries(JOBS)) {
    const rounds = Array.from({ length: Number(process.env.ROUNDS ?? 3) }, () => {
      const two = timed(job, large(), `${flags} ${more} --threads 1 --cluster ${worker.host}`)
      const one = timed(job, large(), `${flags} ${more} --threads 2`)
      assert.deepEqual(two.answer, one.answer)
      return [two.seconds, one.seconds]
    })
    const [two, one] = [0, 1].map((side) => median(rounds.map((round) => round[side])).toFixed(2))
    const ratio = median(rounds.map(([a, b]) => a / b))
    report(`${job}, ${name}: two processes over two threads`, ratio, 'at most', 2, `${two} s beside ${one} s`)
  }
}

/** Growing, the graph keeps little for each edge. Under a window that nothing leaves, it keeps what deletes need. */
async function memory(): Promise<void> {
  const edges = Number(process.env.EDGES ?? 40e6)
  const file = rmat(Math.round(Math.log2(edges / 10)), edges)
  for (const [name, more] of Object.entries({ growing: '', 'ready for deletes': `--window ${edges}events` })) {
    for (const [job, flags] of Object.entries(JOBS)) {
      using a = await startWorker(),
        b = await startWorker(),
        c = await startWorker()
      const one = timed(job, file, `${flags} ${more} --threads 1`)
      const four = timed(job, file, `${flags} ${more} --threads 1 --cluster ${a.host},${b.host},${c.host}`)
      assert.deepEqual(four.answer, one.answer)
      const worker = Math.max(a.peak(), b.peak(), c.peak())
      const sides = `caller ${megabytes(four.bytes)}, worker ${megabytes(worker)}, alone ${megabytes(one.bytes)}`
      report(
        `${job}, ${name}: the highest peak over one process's`,
        Math.max(four.bytes, worker) / one.bytes,
        'at most',
        0.4,
        sides,
      )
    }
  }
}

/** With one worker, the caller's counters see all traffic. */
async function wire(): Promise<void> {
  using worker = await startWorker()
  const jobs: Record<string, Algorithm> = {
    sssp: shortestPaths({ source: 1 }),
    components: components(),
    pagerank: pageRank({ tolerance: 0.001 }),
  }
  for (const [job, algorithm] of Object.entries(jobs)) {
    const cluster = { hosts: [worker.host], secret }
    await using graph = await Graph.open({ algorithms: { algorithm }, cluster, threads: 1, window: '1000000events' })
    let counted = [0, 0]
    const bytesOf = async (work: () => Promise<unknown>): Promise<number[]> => {
      await work()
      const [{ bytesSent, bytesReceived }, before] = [graph.stats().machines![1], counted]
      counted = [bytesSent, bytesReceived]
      return counted.map((bytes, way) => bytes - before[way])
    }
    const show = ([out, back]: number[], per = 1): string =>
      `${(out / per).toPrecision(3)} out, ${(back / per).toPrecision(3)} back`
    // A read keeps algorithms from settling unasked, so events and queries are counted apart.
    await graph.edgesOf(1, { limit: 1 })
    const loading = await bytesOf(() => graph.load(large()).then(() => graph.route(1, 1)))
    console.log(`${job}: bytes for each event: ${show(loading, graph.stats().events)}`)
    const first = await bytesOf(() => graph.query())
    const { vertices } = await graph.query()
    console.log(`${job}: the first query, for each of ${vertices} vertices: ${show(first, vertices)}`)
    await bytesOf(() => graph.query())
    console.log(`${job}: a query after no event: ${show(await bytesOf(() => graph.query()))}`)
    console.log(`${job}: one event and a query: ${show(await bytesOf(() => (graph.add(1, 2), graph.query())))}`)
    const more = await bytesOf(() =>
      graph.load(rmat(20, 100_000), { columns: 'src,dst,weight' }).then(() => graph.query()),
    )
    console.log(`${job}: 100,000 events and a query: ${show(more)}`)
  }
}

await runParts({ whole: () => time('whole', ''), window: () => time('window', WINDOW), memory, wire })
