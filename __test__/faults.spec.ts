import test from 'ava'
import { Graph, components, pageRank } from 'edgetide'

import { originOf } from '../dist/graph/checkpoint.js'
import { Core } from '../dist/graph/core.js'
import { open, script } from './support.js'

const onLinux = process.platform === 'linux' ? test : test.skip

/** Source text for a script: `usage()` counts its threads and descriptors, once those that are ending have ended. */
const USAGE = `
import { readdirSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
const count = () => ['task', 'fd'].map((kind) => readdirSync('/proc/self/' + kind).length).join()
async function usage(wanted) {
  for (let tries = 0; tries < 300 && (tries < 3 || (wanted && count() !== wanted)); tries++) await sleep(50, gc())
  return count()
}`

for (const [thread, shard] of [['the emitter'], ['graph thread 0', 0], ['graph thread 2', 2]]) {
  onLinux(`a panic on ${thread} rejects all calls and ends every thread`, async (t) => {
    const { status, stdout } = await script(`${USAGE}
      import { originOf } from './dist/graph/checkpoint.js'
      import { Core } from './dist/graph/core.js'
      await (await edgetide.Graph.open()).close()
      const before = await usage()
      const core = await Core.open(await originOf({ algorithms: { group: edgetide.components() }, threads: 3 }))
      core.native.injectPanic(${shard ?? ''})
      const query = (settle) => core.call((ticket) => core.native.query(ticket, settle, true))
      const calls = await Promise.allSettled([query(true), core.capture(), query(false)])
      calls.push(...(await Promise.allSettled([core.drain()])))
      console.log(JSON.stringify([calls.map(({ reason }) => reason.message), (await usage(before)) === before]))`)
    t.is(status, 0)
    const [messages, ended] = JSON.parse(stdout)
    for (const message of messages) t.regex(message, new RegExp(`^${thread} panicked`))
    t.true(ended)
  })
}

test('use after close is an error, and pending calls are rejected', async (t) => {
  const graph = await Graph.open({ algorithms: { rank: pageRank() } })
  graph.add(1, 2)
  const pending = t.throwsAsync(graph.query(), { code: 'CLOSED' })
  await Promise.all([graph.close(), graph.close(), graph[Symbol.asyncDispose](), pending])
  for (const call of [() => graph.add(1, 2), () => graph.advance(1), () => graph.stats()])
    t.throws(call, { code: 'CLOSED' })
  const calls = [
    graph.query(),
    graph.drain(),
    graph.save('x'),
    graph.load(['1 2']),
    graph.edges().next(),
    graph.addBatch({ src: [], dst: [] }),
  ]
  await Promise.all(calls.map((call) => t.throwsAsync(call, { code: 'CLOSED' })))
})

test('a signal gives up one query, or closes the graph', async (t) => {
  const [whole, one] = [new AbortController(), new AbortController()]
  const graph = await open(t, { signal: whole.signal })
  const query = graph.query({ signal: one.signal })
  one.abort()
  await t.throwsAsync(query, { code: 'ABORTED', name: 'AbortError' })
  t.is((await graph.query()).events, 0)
  whole.abort()
  await t.throwsAsync(graph.query(), { code: 'ABORTED' })
})

test('maxMemory ends the graph with an error', async (t) => {
  const graph = await open(t, { algorithms: { group: components() }, maxMemory: '2MB' })
  const ids = Uint32Array.from({ length: 200_000 }, (_, id) => id)
  await graph.addBatch({ src: ids.subarray(0, 100), dst: ids.subarray(1, 101) })
  t.is((await graph.query()).edges, 100)
  const tooMuch = graph.addBatch({ src: ids, dst: ids }).then(() => graph.query())
  await t.throwsAsync(tooMuch, { code: 'OUT_OF_MEMORY', message: /maxMemory/ })
})

test('a caller who ignores drain is told to wait, and then refused', async (t) => {
  // With no worker to run its shard, this graph takes nothing off its queue.
  const { settings } = await originOf({ threads: 1 })
  const core = await Core.open({
    settings: { ...settings, recipes: [{ spec: () => ({ Hosted: { Path: { maximizes: false } } }) }] },
  })
  t.teardown(() => core.close())
  const ids = new Uint32Array(2 ** 20)
  core.writer.writeBatch({ src: ids, dst: ids })
  t.false(core.writer.write(0, 1, 2))
  const flood = () => Array.from({ length: 40 }, () => core.writer.writeBatch({ src: ids, dst: ids }))
  t.throws(flood, { code: 'LIMIT', message: /drain/ })
  t.throws(() => core.writer.write(0, 1, 2), { code: 'LIMIT' })
})

test('a script that never closes exits, but not before its answer', async (t) => {
  const source = `const graph = await edgetide.Graph.open({ algorithms: { rank: edgetide.pageRank() } })
    for (let id = 0; id < 1e5; id++) graph.add(id, id >> 1)
    graph.query().then((snapshot) => console.log(snapshot.edges))`
  t.like(await script(source), { status: 0, stdout: '100000\n' })
})

onLinux('a thousand graphs, closed or dropped, leak no thread, descriptor or memory', async (t) => {
  const { status, stdout, stderr } = await script(`${USAGE}
    async function churn(count) {
      for (let round = 0; round < count; round++) {
        const signal = round % 4 < 2 ? new AbortController().signal : undefined
        const graph = await edgetide.Graph.open({ algorithms: { group: edgetide.components() }, threads: 2, signal })
        await graph.load(Array.from({ length: 2000 }, (_, id) => id + ' ' + (id + 1) + '\\n').join('').match(/[^]{1,9999}/g))
        await graph.query()
        if (round % 2) await graph.close()
        if (round % 20 === 0) gc()
      }
    }
    await (await edgetide.Graph.open()).close()
    const before = await usage()
    await churn(200)
    await usage(before)
    const memory = process.memoryUsage.rss()
    await churn(1000)
    console.log(JSON.stringify([before, await usage(before), process.memoryUsage.rss() - memory]))`)
  t.is(status, 0, stderr)
  const [before, after, growth] = JSON.parse(stdout)
  t.is(after, before)
  // Each graph holds over 200 kB, so leaking them would show as 200 MB.
  t.true(growth < 50e6, `${growth} bytes`)
})

onLinux('a worker with a busy graph can be terminated, fifty times', async (t) => {
  const inWorker = `import('edgetide').then(async ({ Graph, pageRank }) => {
    const graph = await Graph.open({ algorithms: { rank: pageRank() }, threads: 3 })
    graph.load((async function* () { for (let id = 0; ; id++) yield id + ' ' + (id >> 1) + '\\n' })())
    for (;;) (await import('node:worker_threads')).parentPort.postMessage((await graph.query()).events)
  })`
  const { status, stdout, stderr } = await script(`${USAGE}
    import { once } from 'node:events'
    import { Worker } from 'node:worker_threads'
    async function round(wait) {
      const worker = new Worker(${JSON.stringify(inWorker)}, { eval: true })
      await once(worker, 'message')
      await sleep(wait)
      await worker.terminate()
    }
    await round(0)
    const before = await usage()
    for (let count = 0; count < 50; count++) await round(count % 10)
    console.log((await usage(before)) === before)`)
  t.deepEqual({ status, stdout }, { status: 0, stdout: 'true\n' }, stderr)
})

test('twenty million vertices need no object each', async (t) => {
  const graph = await open(t, { appendOnly: true })
  const even = Uint32Array.from({ length: 1e6 }, (_, index) => 2 * index)
  for (let first = 0; first < 2e7; first += 2e6) {
    await graph.addBatch({ src: even.map((id) => first + id), dst: even.map((id) => first + id + 1) })
  }
  t.like(await graph.query(), { vertices: 2e7, edges: 1e7 })
})
