/** Machines that die, freeze, fail or lag. `scripts/test-network.js` cuts them off. */

import { readFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'

import test from 'ava'
import { Graph, components } from 'edgetide'

import { Desk, IS_WINDOWS, parseLines, rows } from './cli-support.js'
import { clusterOf, isPending, logged, startWorkers } from './cluster-support.js'
import onWorker from './fixtures/algorithms/on-worker.ts'
import { open } from './support.js'

const posix = IS_WINDOWS ? test.skip : test.serial
const linux = process.platform === 'linux' ? test.serial : test.skip

const algorithms = { group: components() }

function addChain(graph, length: number) {
  const src = Uint32Array.from({ length }, (_, index) => index)
  return graph.addBatch({ src, dst: src.map((id) => id + 1) })
}

async function servesAgain(t, ...workers) {
  const graph = await open(t, { algorithms, cluster: clusterOf(...workers), threads: 1 })
  await addChain(graph, 50)
  t.deepEqual((await graph.query()).results.group.summary, { count: 1, largest: 51 })
  await graph.close()
}

for (const [signal, seconds, cause] of [
  ['SIGKILL', 2, 'it closed the connection'],
  ['SIGTERM', 2, 'it was stopped'],
  ['SIGSTOP', 10, 'it was silent for 6 s'],
] as const) {
  posix(`a worker that gets ${signal} is named within ${seconds} s, and the other serves again`, async (t) => {
    const [victim, other] = await startWorkers(t, 2)
    const graph = await open(t, {
      algorithms: { ...algorithms, mine: onWorker() },
      cluster: clusterOf(victim, other),
      threads: 1,
    })
    await addChain(graph, 50)
    const before = await graph.query()
    graph.add('endless', 0)
    const pending = [graph.query(), graph.edgesOf(1)]
    t.true(await isPending(pending[0], 200))
    const start = performance.now()
    victim.child.kill(signal)
    const expected = { code: 'CLUSTER', message: new RegExp(`lost worker ${victim.host}: ${cause}$`) }
    await Promise.all(pending.map((call) => t.throwsAsync(call, expected)))
    t.true(performance.now() - start < 1000 * seconds)
    t.throws(() => graph.add(1, 2), expected)
    await graph.close()
    t.deepEqual([before.results.group.get('50'), [...before.results.group].length], ['0', 51])
    await logged(other, new RegExp(`ended: .*lost worker ${victim.host}`))
    await servesAgain(t, other)
    if (signal === 'SIGTERM') t.is((await victim.done).status, 0)
    if (signal !== 'SIGSTOP') return
    victim.child.kill('SIGCONT')
    await servesAgain(t, victim, other)
  })
}

for (const signal of ['SIGKILL', 'SIGSTOP'] as const) {
  posix(`when the caller gets ${signal}, its workers serve again`, async (t) => {
    const workers = await startWorkers(t, 2)
    const caller = new Desk().start(
      `run components - --every 1events --format jsonl --cluster ${clusterOf(...workers).hosts}`,
    )
    t.teardown(() => caller.child.kill('SIGKILL'))
    caller.child.stdin.write('a b\nb c\n')
    await caller.untilLines(1)
    caller.child.kill(signal)
    await Promise.all(workers.map((worker) => logged(worker, /ended: .*lost the caller/)))
    await servesAgain(t, ...workers)
  })
}

linux('a worker gives back the memory of a graph that failed', async (t) => {
  const [victim, other] = await startWorkers(t, 2)
  const resident = () =>
    1024 * Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${other.child.pid}/status`, 'utf8'))[1])
  const [idle, graph] = [resident(), await open(t, { cluster: clusterOf(victim, other), threads: 1 })]
  await addChain(graph, 1_000_000)
  await graph.query()
  const grown = resident() - idle
  victim.child.kill('SIGKILL')
  await logged(other, /ended/)
  t.true(grown > 30e6 && resident() - idle < grown / 3, `it grew by ${grown}, and kept ${resident() - idle}`)
})

test.serial('a run with --checkpoint resumes on the machines that are left, and ends as an unbroken one', async (t) => {
  const [victim, other] = await startWorkers(t, 2)
  const desk = new Desk({ input: rows(2000, (index) => `${index % 37} ${(index * index) % 101} ${index}`) })
  const job = 'components,bfs input --source 1 --window 150 --every 100 --all --threads 1'
  const run = desk.start(
    `run ${job} --checkpoint saved --rate 200 --format jsonl --cluster ${victim.host},${other.host}`,
  )
  await run.untilLines(3)
  victim.child.kill('SIGKILL')
  const { status, stdout, stderr } = await run.done
  t.is(status, 1)
  t.regex(stderr, new RegExp(`edgetide: error: .*lost worker ${victim.host}`))
  const rest = await desk.snapshots(`${job} --checkpoint saved --cluster ${other.host}`)
  t.true(rest[0].events > 100)
  const joined = new Map([...parseLines(stdout), ...rest].map((line) => [line.events, line]))
  t.deepEqual([...joined.values()], await desk.snapshots(job))
})

posix('a worker that lags slows the caller, and nothing is lost', async (t) => {
  const [worker] = await startWorkers(t, 1)
  const graph = await open(t, { cluster: clusterOf(worker), threads: 1 })
  const ends = Uint32Array.from({ length: 8192 }, (_, index) => index)
  worker.child.kill('SIGSTOP')
  let batches = 0
  const giving = (async () => {
    for (; batches < 200; batches++) await graph.addBatch({ src: ends, dst: ends.toReversed() })
  })()
  await setTimeout(2000)
  t.true(batches < 100, `${batches} batches were taken`)
  worker.child.kill('SIGCONT')
  await giving
  t.is((await graph.query()).edges, 200 * 8192)
})

test.serial("an author's fault on a worker is told with its place, and the worker serves again", async (t) => {
  const [worker] = await startWorkers(t, 1)
  const use = async (fault) => {
    await using graph = await Graph.open({
      algorithms: { mine: onWorker({ fault }) },
      cluster: clusterOf(worker),
      threads: 2,
    })
    await addChain(graph, 50)
    await graph.query({ signal: fault === 'loops' ? AbortSignal.timeout(3000) : undefined })
  }
  const thrown = await t.throwsAsync(use('throws'), {
    code: 'ALGORITHM_FAILED',
    message: new RegExp(`^on worker ${worker.host}, algorithm "mine" failed at vertex "\\d+": not here$`),
  })
  t.regex(thrown.stack, /on-worker\.ts:\d+/)
  await t.throwsAsync(use('exits'), { code: 'INTERNAL', message: new RegExp(`^on worker ${worker.host}, `) })
  await t.throwsAsync(use('loops'), { code: 'ABORTED' })
  const desk = new Desk({
    input: 'a b\n',
    'mine.mjs': `import { defineAlgorithm } from 'edgetide'
      if (process.env.IS_WORKER) throw new Error('no such file')
      export default defineAlgorithm({ url: import.meta.url, value: () => 1 })`,
  })
  const { status, stderr } = await desk.call(`run ./mine.mjs input --cluster ${worker.host}`)
  t.is(status, 1)
  t.regex(stderr, new RegExp(`on worker ${worker.host}, algorithm "mine" cannot be loaded .*no such file`))
  await servesAgain(t, worker)
})
