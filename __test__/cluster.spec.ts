/** On a cluster all is as on one machine. */

import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'

import test from 'ava'
import * as edgetide from 'edgetide'

import { bundleForWorkers, importableBundle } from '../dist/authoring/compile.js'
import { Desk, parseLines, rows } from './cli-support.js'
import { clusterOf, logged, startWorker, startWorkers } from './cluster-support.js'
import degree from './fixtures/algorithms/degree.cjs'
import hops from './fixtures/algorithms/hops.js'
import { PlainModel, mixedStream } from './model.js'
import { collect, open, random, scratch } from './support.js'

const { components, shortestPaths } = edgetide

const STREAM = rows(600, (index) => `${index % 37} ${(index * index) % 41} ${1 + (index % 5)} ${index}`)

test.serial(
  'seeded streams agree with the model, and checkpoints move between one, two and three processes',
  async (t) => {
    const workers = await startWorkers(t, 2)
    const algorithms = { far: shortestPaths({ source: 0 }), group: components() }
    const places = [clusterOf(workers[0]), clusterOf(...workers), undefined]
    for (const [seed, window] of [undefined, 20, '15events'].entries()) {
      const [next, path, undirected] = [random(1 + seed), scratch(t, 'graph'), seed === 1]
      const [model, stream] = [new PlainModel({ window, undirected }), mixedStream(next, 450)]
      for (let leg = 0; leg < 3; leg++) {
        const origin = leg === 0 ? { window, undirected } : { restore: path }
        const graph = await open(t, { algorithms, ...origin, cluster: places[(seed + leg) % 3], threads: 1 + next(2) })
        for (let step = 0; step < 10; step++) {
          const events = stream.splice(0, 15)
          await graph.load(events)
          for (const event of events) model.apply(event)
          const place = `seed ${seed}, event ${model.events}`
          const { results, ...counts } = await graph.query()
          t.like(counts, { events: model.events, missed: model.missed, vertices: model.vertices.length }, place)
          const edges = model.read()
          t.deepEqual(await collect(graph.edges()), edges, place)
          t.deepEqual([[...results.far], [...results.group]], [model.distances('0'), model.components()], place)
        }
        await graph.save(path)
        await graph.close()
      }
    }
  },
)

test.serial('every algorithm passes --check, growing and under a window', async (t) => {
  const { hosts } = clusterOf(...(await startWorkers(t, 2)))
  const desk = new Desk({ input: STREAM })
  const { stdout: help } = await desk.call('run --help')
  const names = Array.from(/^Algorithms:\n(.*?)^ {2}\.\//ms.exec(help)[1].matchAll(/^ {2}(\w+)/gm), ([, name]) => name)
  t.true(names.includes('pagerank') && names.length > 10)
  for (const flags of ['--threads 1', '--threads 2 --window 150']) {
    const job = `run ${names} input --source 1 --sink 2 --every 200 --format jsonl --check ${flags}`
    const { status, stdout, stderr } = await desk.call(`${job} --cluster ${hosts}`)
    t.is(status, 0, stderr)
    t.regex(stderr, /checked \d snapshots: no difference/)
    t.deepEqual(Object.keys(parseLines(stdout).at(-1).results), names)
  }
})

test.serial("reads and authors' algorithms give what one machine gives", async (t) => {
  const workers = await startWorkers(t, 2)
  const algorithms = { out: degree(), steps: hops({ source: '1', step: 2 }), group: components() }
  const answers = async (options) => {
    const graph = await open(t, { algorithms, window: 300, threads: 1, ...options })
    await graph.load([STREAM])
    const { results } = await graph.query()
    return {
      values: Object.values(results).map((result) => [...result]),
      found: results.steps.get('4'),
      edges: await graph.edgesOf(3),
      near: await graph.neighborhood(3, { hops: 2, limit: 9 }),
      distance: (await graph.route(1, 4)).distance,
      run: [...(await graph.run(edgetide.triangles()))],
    }
  }
  t.deepEqual(await answers({ cluster: clusterOf(...workers) }), await answers({}))
})

test.serial("a worker's bundle holds the packages that the module imports", async (t) => {
  const desk = new Desk({
    'mine.ts': `import { defineAlgorithm } from 'edgetide'
      export { seven } from 'numbers'
      export default defineAlgorithm({ url: import.meta.url, value: (): number => 1 })`,
  })
  mkdirSync(desk.path('node_modules/numbers'), { recursive: true })
  writeFileSync(desk.path('node_modules/numbers/index.js'), 'exports.seven = 7')
  const code = await bundleForWorkers(pathToFileURL(desk.path('mine.ts')).href)
  rmSync(desk.directory, { recursive: true })
  t.notRegex(code, /from "file:/)
  t.is((await import(importableBundle(code))).seven, 7)
})

test.serial('stats are by machine, each gets only its own events, and no machine gathers the edges', async (t) => {
  const workers = await startWorkers(t, 3)
  const cluster = clusterOf(...workers)
  const graph = await open(t, { algorithms: { group: components() }, cluster, threads: 1, appendOnly: true })
  const [next, count] = [random(1), 100_000]
  const ends = () => Uint32Array.from({ length: count }, () => next(1000))
  await graph.addBatch({ src: ends(), dst: ends() })
  t.is((await graph.query()).results.group.summary.count, 1)
  const { machines, shards, memory } = graph.stats()
  const sum = (key) => machines.reduce((total, machine) => total + machine[key], 0)
  t.deepEqual(
    machines.map(({ host }) => host),
    [null, ...cluster.hosts],
  )
  t.deepEqual([shards.length, sum('vertices'), sum('memory'), sum('backlog')], [4, 1000, memory, 0])
  for (const { vertices, bytesSent, bytesReceived } of machines.slice(1)) {
    t.true(vertices > 150)
    // The ids of all events would take 4 bytes an event, and a worker's edges 1, beside remits of a quarter.
    t.true(bytesSent < 3 * count, `${bytesSent} sent`)
    t.true(bytesReceived < 0.8 * count, `${bytesReceived} received`)
  }
})

test.serial('maxMemory holds for each machine', async (t) => {
  const cluster = clusterOf(...(await startWorkers(t, 2)))
  const fill = async (options) => {
    const graph = await open(t, { threads: 1, ...options })
    const src = Uint32Array.from({ length: 60_000 }, (_, index) => index)
    await graph.addBatch({ src, dst: src.map((id) => id + 1) })
    await graph.query()
    const { memory } = graph.stats()
    await graph.close()
    return memory
  }
  const total = await fill({ cluster })
  t.true((await fill({ cluster, maxMemory: 0.7 * total })) > 0.7 * total)
  await t.throwsAsync(fill({ cluster, maxMemory: 0.1 * total }), { code: 'OUT_OF_MEMORY' })
})

test.serial('a worker lends no more than its --threads, logs its graphs, and leaves on SIGTERM', async (t) => {
  const worker = await startWorker(t, { flags: ['--threads', '1'] })
  const cluster = clusterOf(worker)
  await t.throwsAsync(edgetide.Graph.open({ cluster, threads: 2 }), {
    code: 'CLUSTER',
    message: `cannot use worker ${worker.host}: it lends at most 1 of the 2 threads asked for; lower threads`,
  })
  const graph = await open(t, { cluster, algorithms: { group: components() } })
  t.is(graph.stats().shards.length, 2)
  await graph.close()
  await logged(worker, /serving a graph for 127\.0\.0\.1:\d+, with 1 thread on each of 2 machines: group\n.*was closed/)
  if (process.platform === 'win32') return
  worker.child.kill('SIGTERM')
  t.is((await worker.done).status, 0)
})
