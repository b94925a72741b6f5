// Uses every function, type, option, flag and error code that release ad74ac4 added, and passes against that release.
//
// Do not edit this folder. If this program fails, or no longer compiles, the change that did it breaks users' programs.
import assert from 'node:assert/strict'
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { PassThrough, Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { pathToFileURL } from 'node:url'

import { tableFromArrays } from 'apache-arrow'
import * as edgetide from 'edgetide'
import { EdgetideError, Graph } from 'edgetide'
import { type CheckOptions, checkAlgorithm } from 'edgetide/testing'

import cheapest from './cheapest.js'

const same: (actual: unknown, expected: unknown, message?: string) => void = assert.deepStrictEqual
const near = (actual: number | undefined, expected: number): void =>
  assert.ok(Math.abs((actual ?? NaN) - expected) < 1e-6, `${actual} is not ${expected}`)

const require = createRequire(import.meta.url)
const main = join(dirname(require.resolve('edgetide/package.json')), require('edgetide/package.json').bin.edgetide)
const folder = mkdtempSync(join(tmpdir(), 'edgetide-release-'))
process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
const secret = 'a secret for this program alone'
const env = { ...process.env, EDGETIDE_SECRET: secret }

function file(name: string, content: string | Uint8Array): string {
  mkdirSync(dirname(join(folder, name)), { recursive: true })
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const list: T[] = []
  for await (const item of items) list.push(item)
  return list
}

const pairs = (edges: edgetide.LiveEdge[]): string => edges.map(({ src, dst }) => `${src}>${dst}`).join(' ')
const live = async (graph: Graph<{}>): Promise<string> => pairs(await all(graph.edges()))

async function fails(code: edgetide.ErrorCode, call: () => unknown): Promise<void> {
  try {
    await call()
  } catch (error) {
    assert.ok(error instanceof EdgetideError, String(error))
    return same(error.code, code, error.message)
  }
  assert.fail(`no ${code}`)
}

function call(words: string, status = 0): string {
  const ran = spawnSync(process.execPath, [main, ...words.split(' ')], { cwd: folder, env, encoding: 'utf8' })
  same(ran.status, status, `edgetide ${words}\n${ran.stderr}`)
  return ran.stdout
}

/** A cycle of three with a tail, and a pair apart. */
const SHAPE = { src: [...'abccx'], dst: [...'bcady'], weight: [1, 2, 3, 4, 5] }
const SHAPE_CSV = `src,dst,weight\n${SHAPE.src.map((src, at) => `${src},${SHAPE.dst[at]},${SHAPE.weight[at]}\n`).join('')}`

async function algorithms(): Promise<void> {
  const spending: edgetide.DegreeOptions = { direction: 'out', weighted: true }
  const tuning: edgetide.CommunitiesOptions = { resolution: 0.5, weighted: true }
  const strong: edgetide.Grouping<string, { count: number; largest: number }> = edgetide.strongComponents()
  const far: edgetide.PathAlgorithm = edgetide.shortestPaths({ source: 'a' })
  await using graph = await Graph.open({
    algorithms: {
      degree: edgetide.degree(),
      paid: edgetide.degree({ direction: 'in' }),
      spent: edgetide.degree(spending),
      core: edgetide.coreNumbers(),
      tight: edgetide.clustering(),
      strong,
      weak: edgetide.components(),
      community: edgetide.communities(tuning),
      far,
      hops: edgetide.hops({ source: 'a' }),
      cheap: cheapest({ source: 'a' }),
    },
    threads: 2,
  })
  await graph.addBatch(SHAPE)
  const first = await graph.query()
  const { results } = first
  same(Object.fromEntries(results.degree), { a: 2, b: 2, c: 3, d: 1, x: 1, y: 1 })
  same([results.paid.get('x'), results.paid.get('y'), results.spent.top(1)], [0, 1, [['c', 7]]])
  same([results.core.summary.max, results.core.get('a'), results.core.get('d')], [2, 2, 1])
  near(results.tight.get('c'), 1 / 3)
  near(results.tight.summary.average, 7 / 18)
  same([results.strong.summary.count, results.strong.summary.largest, results.strong.get('c')], [4, 3, 'a'])
  same([results.weak.size('d'), results.weak.size('nobody'), results.weak.members('y')], [4, 0, ['x', 'y']])
  same(results.weak.members('d', { limit: 2 }), ['a', 'b'])
  same(results.weak.groups(10, { minSize: 3 }), [['a', 4]])
  same(results.strong.groups(1, { members: 2 }), [['a', 3, ['a', 'b']]])

  // Which communities are found may differ. Each is connected.
  const community: edgetide.GroupedResult<{ count: number; largest: number; modularity: number }, number> =
    results.community
  const sizes = community.groups(10).map(([, size]) => size)
  same([sizes.length, sizes[0]], [community.summary.count, community.summary.largest])
  assert.ok(community.get('a') !== community.get('x') && Math.abs(community.summary.modularity) <= 1)

  const paths: edgetide.PathResult<{ reached: number }>[] = [results.far, results.hops, results.cheap]
  for (const result of paths) same([result.path('d'), result.path('x')], [[...'abcd'], undefined])

  graph.update('c', 'd', { weight: 4.25 })
  const only: edgetide.Only<'far'> = { only: ['far'] }
  same(Object.keys((await graph.query(only)).results), ['far'])
  graph.add('x', 'z')
  graph.add('d', 'e')
  const later = (await graph.query({ only: ['far'] })).results.far
  const changes: edgetide.ChangesOptions = { since: first }
  same(new Map(later.changes(changes)), new Map(Object.entries({ d: 7.25, e: 8.25 })))
  same(later.changes({ ...changes, minDelta: 0.5 }), [['e', 8.25]])

  const invariant: CheckOptions<number>['invariant'] = (values, { vertices }) =>
    [...values.keys()].every((id) => vertices.includes(id))
  const quick = { threads: [1], events: 20, timeout: 60_000 }
  await checkAlgorithm(cheapest({ source: 'a' }), { ...quick, invariant })
  await fails('CHECK_FAILED', () => checkAlgorithm(cheapest({ source: 'a' }), { ...quick, invariant: () => false }))
}

async function reads(): Promise<void> {
  await using graph = await Graph.open({ threads: 2 })
  await graph.addBatch(SHAPE)
  graph.add('a', 'd', { weight: 9 })
  const read: edgetide.ReadOptions = { signal: new AbortController().signal }
  const newest: edgetide.EdgesOfOptions = { ...read, direction: 'out', limit: 1 }
  same(await graph.edgesOf('c', newest), [{ src: 'c', dst: 'd', weight: 4 }])
  same(pairs(await graph.edgesOf('c')), 'c>d c>a b>c')
  same([pairs(await graph.edgesOf('c', { direction: 'in' })), await graph.edgesOf('nobody')], ['b>c', []])

  const reach: edgetide.NeighborhoodOptions = { ...read, hops: Infinity, direction: 'out', limit: 2 }
  const around: edgetide.Neighborhood = await graph.neighborhood('b', reach)
  same([around.vertices, pairs(around.edges), around.truncated], [['b', 'c'], 'b>c', true])
  same((await graph.neighborhood('b')).vertices, ['b', 'c', 'a'])

  const route: edgetide.Route | undefined = await graph.route('a', 'd')
  same([route?.distance, route?.path], [7, [...'abcd']])
  const byHops: edgetide.RouteOptions = { ...read, weighted: false }
  same([(await graph.route('a', 'd', byHops))?.path, await graph.route('a', 'x')], [['a', 'd'], undefined])

  same((await graph.run(edgetide.components(), read)).members('y'), ['x', 'y'])
  same((await graph.run(edgetide.pageRank({ seeds: ['x'] }))).top(1)[0][0], 'x')
  await fails('ABORTED', () => graph.edgesOf('a', { signal: AbortSignal.abort() }))
}

async function events(): Promise<void> {
  await using graph = await Graph.open({ window: 100, maxJump: '1h' })
  const lifetime: edgetide.Lifetime = { ttl: '5s' }
  const details: edgetide.EdgeDetails = { weight: 2, time: 0, ...lifetime }
  graph.add('a', 'b', details)
  graph.add('c', 'd', { until: Infinity })
  graph.add('e', 'f')
  graph.add('e', 'f')
  same(graph.set('e', 'f', { weight: 3, time: 1, until: new Date(20_000) }), true)
  same(await live(graph), 'a>b c>d e>f')
  await graph.addBatch({
    op: ['set', 'add', 'add', 'delete-vertex'],
    src: ['g', 'h', 'i', 'i'],
    dst: ['h', 'j', 'g', undefined],
    ttl: [10, undefined, undefined, undefined],
    until: [undefined, 30, undefined, undefined],
  })
  graph.advance(5)
  same(await live(graph), 'c>d e>f g>h h>j')
  same(graph.deleteVertex('j', { time: 6 }), true)
  const items: (edgetide.EdgeEvent | edgetide.VertexEvent)[] = [
    { op: 'set', src: 'k', dst: 'l', ttl: Infinity },
    { op: 'delete-vertex', src: 'nobody', time: 11 },
  ]
  await pipeline(Readable.from(items), graph.writable())
  same(await live(graph), 'c>d e>f k>l')
  await fails('INVALID_INPUT', () => graph.add('a', 'b', { time: 4000 }))
  await fails('INVALID_INPUT', () => graph.add('a', 'b', { ttl: -1 }))
  await fails('INVALID_INPUT', () => graph.add('a', 'b', { ttl: 1, until: 50 }))

  const saving: edgetide.SaveOptions = { note: { offsets: [4, null] } }
  await graph.save(join(folder, 'saved'), saving)
  await using second = await Graph.open({ restore: join(folder, 'saved') })
  const restored: edgetide.Restored | undefined = second.restored
  same([graph.restored, restored?.events, restored?.note], [undefined, 12, saving.note])
  second.advance(1e6)
  same([await live(second), (await second.query()).missed], ['c>d k>l', 1])

  await using columnar = await Graph.open()
  const table = tableFromArrays({ from: ['a', 'b'], to: BigInt64Array.of(1n, 2n), cost: Float32Array.of(0.5, 2) })
  const batch: edgetide.ArrowBatch = {
    src: table.getChild('from')!,
    dst: table.getChild('to')!,
    weight: table.getChild('cost')!,
  }
  await columnar.addBatch(batch)
  same(await all(columnar.edges()), [
    { src: 'a', dst: '1', weight: 0.5 },
    { src: 'b', dst: '2', weight: 2 },
  ])
}

async function watches(): Promise<void> {
  await using graph = await Graph.open({
    algorithms: { group: edgetide.components(), rank: edgetide.pageRank() },
    clock: 'wall',
    timeUnit: 'ms',
    window: '1h',
  })
  const before = Date.now()
  graph.add('a', 'b')
  const [{ time = NaN }] = await all(graph.edges())
  assert.ok(before <= time && time <= Date.now())
  await fails('LATE_EVENT', () => graph.add('a', 'b', { time: before - 86_400_000 }))

  const stop = new AbortController()
  const options: edgetide.WatchOptions = { interval: 1, signal: stop.signal }
  const watch = graph.watch({ ...options, only: ['group'] })
  same((await watch.next()).value?.results.group.get('b'), 'a')
  graph.set('a', 'b', { ttl: '100ms' })
  for await (const { edges, results } of watch) {
    if (edges > 0) continue
    same(new Map(results.group.changes()), new Map(Object.entries({ a: undefined, b: undefined })))
    stop.abort()
  }
  same(stop.signal.aborted, true)
}

/** `from` is a and b, and `to` is 1 and 2. */
const PARQUET = Buffer.from(
  'UEFSMRUGFRgVGFwVBBUAFQQVABUEFQASHAAAAAQBAQAAAGEBAAAAYhUGFRQVFFwVBBUAFQQVABUEFQASHAAAAAQBAQAAAAIAAAAVBBk8NQAY' +
    'BnNjaGVtYRUEABUMJQIYBGZyb20lAEwcAAAAFQIlAhgCdG8AFgQZHBksJgAcFQwZJQYAGRgEZnJvbRUCFgQWSBZIJghJHBUAFQAVAgA8FgQZ' +
    'BhkmAAQAAAAmABwVAhklBgAZGAJ0bxUCFgQWRBZEJlBJHBUAFQAVAgA8KQYZJgAEAAAAFowBFgQmCBaMAQAoIHBhcnF1ZXQtY3BwLWFycm93' +
    'IHZlcnNpb24gMjcuMC4wGSwcAAAcAAAAwQAAAFBBUjE=',
  'base64',
)

async function loads(): Promise<void> {
  const loaded = async (source: edgetide.Source, options?: edgetide.LoadOptions): Promise<string> => {
    await using graph = await Graph.open()
    await graph.load(source, { onNotice: () => {}, ...options })
    return await live(graph)
  }
  same(await loaded(['1::1\n1::2\n1::1\n'], { separator: '::', upsert: true, bipartite: true }), 'L1>R2 L1>R1')
  same(await loaded(file('edges.parquet', PARQUET)), 'a>1 b>2')
  same(await loaded(['1 2 3\n2 4\n'], { columns: 'src,dst...' }), '1>2 1>3 2>4')
  same(await loaded(['{"by":{"name":"a"},"to":["b"]}\n'], { columns: 'src=by.name,dst=to.0' }), 'a>b')
  same(await loaded(['{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":"a","target":"b"}]}']), 'a>b')
  same(await loaded(['op,src,dst\nadd,a,b\nset,a,b\nadd,c,d\ndv,d\n']), 'a>b')
  const lifetimes = { columns: 'src,dst,time,ttl' }
  same(await loaded(['a,b,1,2s\nc,d,1,Infinity\ne,f,5,-\n'], lifetimes), 'c>d e>f')
  const [one, two] = [file('parts/1.csv', 'src,dst\na,b\n'), file('parts/2.csv', 'src,dst\nb,c\n')]
  const files: edgetide.Files = { files: [pathToFileURL(two), one] }
  same([await loaded(files), await loaded(dirname(one))], ['b>c a>b', 'a>b b>c'])

  await using graph = await Graph.open()
  const stream = new PassThrough({ objectMode: true })
  const loading = graph.load(stream, { interleave: true })
  graph.add('a', 'b')
  stream.end({ src: 'c', dst: 'd' })
  same([(await loading).events, await live(graph)], [1, 'a>b c>d'])

  await using monthly = await Graph.open()
  const dated = ['src,dst,time\na,b,2024-01-15\nb,c,2024-03-15\n']
  const days = (await all(monthly.replay(dated, { every: '1mo' }))).map(({ time }) => new Date(1000 * (time ?? NaN)))
  same(days, [new Date('2024-02-01'), new Date('2024-03-01'), new Date('2024-03-15')])
}

function commands(): void {
  const making = 'generate --scale 4 --events 60 --sets 0.2 --vertex-deletes 0.05 --ttl 20s --seed 3'
  call(`${making} -o made.txt`)
  same(JSON.parse(call('run scc,kcore made.txt --format jsonl --check')).events, 60)

  file('shape.csv', SHAPE_CSV)
  const flags = '--source a --target d --groups 1 --direction out --weighted --resolution 0.5 --all --format jsonl'
  const names = 'degree,kcore,clustering,scc,communities,sssp'
  const { results } = JSON.parse(call(`run ${names} shape.csv ${flags} --check --report page.html`))
  same(Object.fromEntries(results.degree.values), { a: 1, b: 2, c: 7, d: 0, x: 5, y: 0 })
  same([results.kcore.summary.max, results.sssp.path], [2, [...'abcd']])
  same(results.scc.groups, [{ group: 'a', size: 3, members: [...'abc'] }])
  near(results.clustering.summary.average, 7 / 18)
  assert.ok(results.communities.summary.count >= 2 && existsSync(join(folder, 'page.html')))
  assert.match(call('run bfs shape.csv --source a --target b --format csv'), /,bfs,path,a,0\n.*,bfs,path,b,1\n/)

  file('ratings/1.dat', '1::1::1\n1::2::2\n')
  file('ratings/2.dat', '1::1::3\n')
  const reading = '--separator :: --columns src,dst,time --upsert --bipartite'
  const rated = JSON.parse(call(`run degree ratings ${reading} --max-jump 5 --format jsonl`))
  same([rated.events, rated.vertices, rated.edges], [3, 3, 2])
  call(`run degree ratings ${reading} --max-jump 0.5`, 1)
  call(`convert ratings/1.dat ratings/2.dat ${reading} -o rated.csv`)
  same(JSON.parse(call('run degree rated.csv --format jsonl')).results, rated.results)

  file('years.csv', 'src,dst,time\na,b,2022-06-01\nb,c,2023-06-01\n')
  const lines = call('run components years.csv --every 1y --format jsonl').trim().split('\n')
  same(
    lines.map((line) => JSON.parse(line).time),
    ['2023-01-01', '2023-06-01'].map((day) => Date.parse(day) / 1000),
  )
}

async function clusters(): Promise<void> {
  const words = [main, 'worker', '--listen', '127.0.0.1:0', '--threads', '1']
  const workers = [0, 1].map(() => spawn(process.execPath, words, { env, stdio: ['ignore', 'pipe', 'ignore'] }))
  try {
    const [first, second] = await Promise.all(
      workers.map(async ({ stdout }) => /\S+$/.exec((await once(createInterface(stdout), 'line'))[0])![0]),
    )
    file('shape.csv', SHAPE_CSV)
    const { results } = JSON.parse(call(`run components shape.csv --cluster ${first} --threads 1 --format jsonl`))
    same(results.components.summary.largest, 4)

    const cluster: edgetide.ClusterOptions = { hosts: [second], secret }
    await using graph = await Graph.open({ algorithms: { cheap: cheapest({ source: 'a' }) }, cluster, threads: 1 })
    await graph.addBatch(SHAPE)
    same((await graph.query()).results.cheap.get('d'), 10)
    const machines = graph.stats().machines ?? []
    same([machines[0].host, machines[1].host], [null, second])
    const { bytesSent, bytesReceived, vertices, eventsPerSecond, backlog, memory } = machines[1]
    assert.ok([bytesSent, bytesReceived, vertices, eventsPerSecond, backlog, memory].every(Number.isFinite))

    workers[1].kill('SIGKILL')
    await once(workers[1], 'exit')
    await fails('CLUSTER', () => graph.query())
  } finally {
    for (const worker of workers) worker.kill('SIGKILL')
  }
}

for (const part of [algorithms, reads, events, watches, loads, commands, clusters]) {
  await part()
  console.log(part.name)
}
