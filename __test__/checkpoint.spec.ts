import { readFileSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'

import test from 'ava'
import { Graph, components, earliestArrival, shortestPaths } from 'edgetide'

import { collect, open, random, run, scratch } from './support.js'

const plain = ({ results, ...rest }) => ({ ...rest, values: Object.values(results).map((result) => [...result]) })

test('a restored graph goes on as the unbroken one, with other algorithms and threads', async (t) => {
  const algorithms = { group: components(), far: shortestPaths({ source: 0 }), when: earliestArrival({ source: 1 }) }
  for (const options of [{}, { window: '80events', undirected: true }, { window: '1m', timeUnit: 'ms' }]) {
    const [path, below] = [scratch(t, 'graph'), random(3)]
    const feed = (graphs, from) => {
      for (let time = from; time < from + 500; time++) {
        const [op, src, dst, weight] = [['add', 'add', 'delete', 'update'][below(4)], below(12), below(30), below(9)]
        for (const graph of graphs) graph[op](src, dst % 2 ? `a long name ${dst}` : dst, { weight, time: 700 * time })
      }
    }
    const [unbroken, first] = [await open(t, { ...options, algorithms }), await open(t, { ...options, threads: 3 })]
    feed([unbroken, first], 0)
    const saved = first.save(path)
    first.add('after', 'the save')
    await saved
    const restored = await open(t, { restore: path, algorithms, threads: 7 })
    t.deepEqual(plain(await restored.query()), plain(await unbroken.query()))
    feed([unbroken, restored], 500)
    t.deepEqual(plain(await restored.query()), plain(await unbroken.query()))
    t.deepEqual(await collect(restored.edges()), await collect(unbroken.edges()))
  }
})

const VERSION_1 = new URL('fixtures/version-1.checkpoint', import.meta.url)

test('the version 1 file opens whole', async (t) => {
  const graph = await open(t, {
    restore: VERSION_1,
    algorithms: { group: components(), when: earliestArrival({ source: 7 }) },
  })
  t.deepEqual(await collect(graph.edges()), [
    { src: '7', dst: 'é a long name', weight: 0.25, time: 2000 },
    { src: 'bob', dst: '7', weight: 1, time: 3000 },
    { src: 'bob', dst: 'bob', weight: -2, time: 4000 },
  ])
  const { results, ...rest } = await graph.query()
  t.deepEqual(rest, { events: 7, time: 5000, vertices: 3, edges: 3, missed: 1, settled: true })
  t.deepEqual(
    [...results.group],
    [
      ['bob', 'bob'],
      ['7', 'bob'],
      ['é a long name', 'bob'],
    ],
  )
  t.deepEqual([results.when.get(7), results.when.get('bob')], [1000, 3000])
  graph.add('late', 'event', { time: 1 })
  graph.advance(new Date(62_000))
  t.like(graph.stats(), { events: 7, late: 2, dropped: 2 })
  t.is((await graph.query()).edges, 2)
})

test('options that contradict a checkpoint are refused', async (t) => {
  await open(t, { restore: VERSION_1, window: '60s', undirected: true, timeUnit: 'ms' })
  const contradictions = [{ undirected: false }, { window: '2m' }, { timeUnit: 's' }, { appendOnly: true }]
  for (const options of [...contradictions, { algorithms: { far: shortestPaths({ source: 7 }) } }]) {
    await t.throwsAsync(Graph.open({ restore: VERSION_1, ...options }), { code: 'INVALID_OPTION' })
  }
})

test('a damaged, cut-off, newer or foreign file is refused by name', async (t) => {
  const [whole, path] = [readFileSync(VERSION_1), scratch(t, 'bad.checkpoint')]
  const files = {
    damaged: whole.with(40, 255),
    'cut off': whole.subarray(0, -1),
    newer: whole.with(8, 200),
    'not an': 'a b\n',
  }
  for (const [why, bytes] of Object.entries(files)) {
    writeFileSync(path, bytes)
    await t.throwsAsync(Graph.open({ restore: path }), {
      code: 'BAD_CHECKPOINT',
      message: new RegExp(`bad.checkpoint .*${why}`),
    })
  }
})

test('of two saves to one path, the later stays', async (t) => {
  const [graph, path] = [await open(t), scratch(t, 'graph')]
  const ids = Uint32Array.from({ length: 100_000 }, (_, id) => id)
  await graph.addBatch({ src: ids, dst: ids })
  const saves = [
    graph.save(path),
    graph.addBatch({ src: ids, dst: ids, op: new Int8Array(ids.length) }),
    graph.save(path),
  ]
  await Promise.all(saves)
  t.like(await (await open(t, { restore: path })).query(), { events: 200_000, edges: 0 })
})

const onUnix = process.platform === 'win32' ? test.skip : test

onUnix('a write that runs out of room leaves the old file whole', async (t) => {
  const path = scratch(t, 'graph', readFileSync(VERSION_1))
  const program = `const graph = await require('edgetide').Graph.open()
    for (let id = 0; id < 1e5; id++) graph.add(id, id + 1)
    await graph.save(process.argv[1]).catch((error) => console.log(error.code))`
  const limited = [
    '-c',
    'ulimit -f 64; exec "$@"',
    'sh',
    process.execPath,
    '-e',
    `(async () => { ${program} })()`,
    path,
  ]
  t.like(await run('sh', limited), { status: 0, stdout: 'IO\n' })
  t.deepEqual(readFileSync(path), readFileSync(VERSION_1))
  t.deepEqual(readdirSync(dirname(path)), ['graph'])
})
