/** A directory under real kills and real faults, and the folders that releases wrote. */

import * as fs from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Worker } from 'node:worker_threads'

import test from 'ava'
import { Graph } from 'edgetide'

import { killDurable } from '../scripts/soak-durable.js'
import { IS_WINDOWS } from './cli-support.js'
import faulty from './fixtures/algorithms/faulty.js'
import { ROOT, collect, open, run, scratch, script } from './support.js'

const posix = IS_WINDOWS ? test.skip : test

posix('a service that is killed in commits, checkpoints and recovery comes back at one commit', async (t) => {
  t.true((await killDurable(1, scratch(t, 'service'), 6)).kills >= 4)
})

/** Runs a program whose files cannot grow past 500 KB, which to it is a full disk. */
function onFullDisk(source) {
  const program = `import { Graph } from 'edgetide'\nconst fill = (graph) => graph.add('x'.repeat(60_000), 'y')\n${source}`
  return run('bash', [
    '-c',
    `trap '' XFSZ; ulimit -f 500; exec "$@"`,
    '-',
    process.execPath,
    '--input-type=module',
    '-e',
    program,
  ])
}

posix('a full disk rejects that commit and all later ones, and the graph goes on', async (t) => {
  const [directory, saved] = [scratch(t, 'state'), scratch(t, 'saved')]
  const { stdout, stderr } = await onFullDisk(`
    const graph = await Graph.open({ directory: ${JSON.stringify(directory)} })
    graph.add('a', 'b')
    await graph.commit({ note: 'safe' })
    const outcomes = []
    for (const count of [10, 0, 200]) {
      for (let at = 0; at < count; at++) if (!fill(graph)) await graph.drain()
      outcomes.push(await graph.commit().catch((error) => error.code + ': ' + error.message))
    }
    await graph.save(${JSON.stringify(saved)})
    console.log(JSON.stringify([outcomes, graph.stats().committed, (await graph.query()).edges]))
    await graph.close()`)
  t.is(stderr, '')
  const [outcomes, committed, edges] = JSON.parse(stdout)
  for (const outcome of outcomes) t.regex(outcome, /^IO: cannot write the journal .* no more commits/)
  t.deepEqual([committed, edges, (await open(t, { restore: saved })).restored.events], [1, 211, 211])
  t.deepEqual((await open(t, { directory })).restored, { events: 1, note: 'safe' })
})

posix('close rejects if its own commit fails, and frees the folder all the same', async (t) => {
  const { stdout } = await onFullDisk(`
    const directory = ${JSON.stringify(scratch(t, 'state'))}
    const graph = await Graph.open({ directory })
    for (let at = 0; at < 10; at++) fill(graph)
    console.log(await graph.close().catch((error) => error.code), (await Graph.open({ directory })).restored)`)
  t.is(stdout, 'IO undefined\n')
})

test('a process waits for its commit, ends with no close, and holds the lock only until then', async (t) => {
  const directory = scratch(t, 'state')
  const program = `const graph = await edgetide.Graph.open({ directory: ${JSON.stringify(directory)} })
    graph.add('a', 'b')
    graph.commit()
    graph.add('b', 'c')`
  t.like(await script(program), { status: 0, stderr: '' })
  t.is((await open(t, { directory })).restored.events, 1)
  t.regex((await script(program)).stderr, /code: 'BUSY'/)
})

test('a worker that is terminated, and a graph that is dropped, free their folder', async (t) => {
  const directory = scratch(t, 'state')
  const program = `import('edgetide').then(async ({ Graph }) => {
    const graph = await Graph.open({ directory: ${JSON.stringify(directory)}, window: '100events' })
    for (let at = 1; ; at++) {
      graph.add('x'.repeat(9000), at)
      await graph.commit()
      require('node:worker_threads').parentPort.postMessage(graph.stats().committed)
    }
  })`
  for (let life = 0; life < 4; life++) {
    const worker = new Worker(program, { eval: true, execArgv: [] })
    let committed = 0
    await new Promise((resolve, reject) =>
      worker.on('error', reject).on('message', (count) => (committed = count) % 40 === 0 && resolve(0)),
    )
    await worker.terminate()
    await using graph = await Graph.open({ directory })
    t.true(graph.restored.events >= committed)
  }
  await Graph.open({ directory }).then(() => {})
  const isBusy = () =>
    open(t, { directory }).then(
      () => false,
      (error) => error.code === 'BUSY' || Promise.reject(error),
    )
  while (await isBusy()) await sleep(10).then(() => globalThis.gc())
})

test('a graph that fails keeps its commits, and close adds none', async (t) => {
  const directory = scratch(t, 'state')
  const graph = await Graph.open({ directory, threads: 1, algorithms: { faulty: faulty({ fault: 'exits' }) } })
  graph.add('x', 'y')
  await graph.commit()
  graph.add('a', 'b')
  const { code } = await t.throwsAsync(graph.query())
  await t.throwsAsync(graph.commit(), { code })
  await graph.close()
  t.is((await open(t, { directory })).restored.events, 1)
})

test('neither a commit nor close waits for an algorithm that never ends', async (t) => {
  const directory = scratch(t, 'state')
  const graph = await Graph.open({ directory, threads: 1, algorithms: { faulty: faulty({ fault: 'loops' }) } })
  graph.add('a', 'b')
  const stuck = t.throwsAsync(graph.query(), { code: 'CLOSED' })
  graph.add('c', 'd')
  await graph.commit()
  graph.deleteVertex('c')
  await Promise.all([graph.close(), stuck])
  t.is((await open(t, { directory })).restored.events, 3)
})

test('a folder of format version 1 opens', async (t) => {
  const directory = scratch(t, 'state')
  fs.cpSync(join(ROOT, '__test__/fixtures/directory-1'), directory, { recursive: true })
  const graph = await open(t, { directory })
  t.deepEqual(graph.restored, { events: 12, note: { offset: 12 } })
  t.like(await graph.query(), { time: 30, missed: 1 })
  t.like(graph.stats(), { late: 1 })
  t.deepEqual(await graph.labelsOf('1'), ['Bad'])
  t.deepEqual(await collect(graph.edges()), [
    { src: 'a', dst: 'b', weight: 2.5, time: 1, type: 'pay', key: 'k1', amount: 120 },
    { src: '1', dst: '70000', weight: 3, time: 3, until: Infinity, memo: 'é', online: true },
    { src: 'a long name', dst: '1', weight: 1, time: 2, amount: -0.5, online: false },
  ])
})
