// Uses every function, type, option, flag and error code of release 0.1.0, and passes against that release.
//
// Do not edit this folder. If this program fails, or no longer compiles, the change that did it breaks users' programs.
import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { PassThrough, Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { fileURLToPath, pathToFileURL } from 'node:url'

import * as edgetide from 'edgetide'
import { EdgetideError, Graph } from 'edgetide'
import { type CheckOptions, type PlainGraph, checkAlgorithm } from 'edgetide/testing'

import elder from './elder.js'
import widest from './widest.js'

export type Types = [
  edgetide.Algorithm<number, {}>,
  edgetide.AlgorithmDefinition<{}, undefined, {}, never, false, 'number', never>,
  edgetide.Algorithms,
  edgetide.Edge['neighbor' | 'weight' | 'time' | 'incoming'],
  edgetide.InEdges,
  edgetide.Neighbor,
  edgetide.PathDefinition<{}>,
  edgetide.SendsIn<number>,
  edgetide.Source,
  edgetide.Span,
  edgetide.Time,
  edgetide.Vertex,
  edgetide.VertexView,
]

const same: (actual: unknown, expected: unknown, message?: string) => void = assert.deepStrictEqual
const require = createRequire(import.meta.url)
const root = dirname(require.resolve('edgetide/package.json'))
const folder = mkdtempSync(join(tmpdir(), 'edgetide-release-'))
process.on('exit', () => rmSync(folder, { recursive: true, force: true }))

function file(name: string, content: string | Uint8Array): string {
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const list: T[] = []
  for await (const item of items) list.push(item)
  return list
}

async function fails(code: edgetide.ErrorCode, call: () => unknown): Promise<EdgetideError> {
  try {
    await call()
  } catch (error) {
    assert.ok(error instanceof EdgetideError, String(error))
    same([error.code, error.name], [code, code === 'ABORTED' ? 'AbortError' : 'EdgetideError'], error.message)
    return error
  }
  return assert.fail(`no ${code}`)
}

async function algorithms(): Promise<void> {
  const rank: edgetide.PageRankOptions = { damping: 0.5, tolerance: 1e-9, weighted: true, seeds: ['c'] }
  await using graph = await Graph.open({
    algorithms: {
      plain: edgetide.pageRank(),
      rank: edgetide.pageRank(rank),
      group: edgetide.components(),
      far: edgetide.shortestPaths({ source: 'a' }),
      hops: edgetide.hops({ source: 'a' }),
      when: edgetide.earliestArrival({ source: 'a', start: 2 }),
      triangles: edgetide.triangles(),
      color: edgetide.coloring(),
      flow: edgetide.maxFlow({ source: 'a', sink: 'c' }),
      width: widest({ source: 'a', cap: 50 }),
      elder: elder(),
    },
    threads: 2,
  })
  const batch: edgetide.Batch = { src: ['a', 'b', 'a', 7n], dst: ['b', 'c', 'c', 8], weight: [1, 2, 9, 1] }
  await graph.addBatch({ ...batch, time: Float64Array.of(1, 2, 3, 4) })
  const snapshot = await graph.query()
  const { results, ...counts } = snapshot
  same(counts, { events: 4, time: 4, vertices: 5, edges: 4, missed: 0, settled: true })
  assert.ok(Math.abs(results.plain.columns().values.reduce((sum, value) => sum + value) - 1) < 1e-3)
  assert.ok(Math.abs((results.rank.get('c') ?? 0) - 1) < 1e-6)
  const group: edgetide.GroupedResult<{ count: number; largest: number }> = results.group
  same([group.summary, group.groups(1), group.get(8)], [{ count: 2, largest: 3 }, [['a', 3]], '7'])
  const far: edgetide.Result<number, { reached: number }> = results.far
  same([far.summary.reached, far.top(2).flat(), far.get('7')], [3, ['a', 0, 'b', 1], undefined])
  same(far.columns(), { ids: ['a', 'b', 'c'], values: Float64Array.of(0, 1, 3) })
  same(Object.fromEntries(results.hops), { a: 0, b: 1, c: 1 })
  same(Object.fromEntries(results.when), { a: 2, c: 3 })
  same([results.triangles.summary.total, results.color.summary.colors, results.flow.summary.flow], [1, 3, 10])
  same(Object.fromEntries(results.width), { a: 50, b: 1, c: 9 })
  same(Object.fromEntries(results.elder), { a: 'b', b: 'a', c: 'a', 7: '8', 8: '7' })
  same(results.elder.summary, { ends: 8, degrees: 8 })

  graph.delete('a', 'b')
  same(new Map((await graph.query()).results.far.changes()), new Map(Object.entries({ b: undefined, c: 9 })))
  snapshot[Symbol.dispose]()
  await fails('CLOSED', () => far.get('a'))
}

async function events(): Promise<void> {
  const closing = new AbortController()
  const options: edgetide.GraphOptions<{}> = { window: '1m', undirected: true, timeUnit: 'ms', late: 'clamp' }
  const graph = await Graph.open({ ...options, maxMemory: '1GB', signal: closing.signal })
  const id: edgetide.Id = 1
  same(graph.add(id, 2n, { weight: 2, time: new Date(1000) }), true)
  graph.add('x', 'y', { time: '1970-01-01T00:00:02Z' })
  graph.update('2', '1', { weight: 5, time: 3000n })
  graph.delete('y', 'x', { time: 10 })
  await graph.addBatch({ src: [3, 9], dst: Int32Array.of(4, 9), op: ['add', -1] })
  const event: edgetide.EdgeEvent = { op: 'update', src: 3, dst: 4, weight: 6, time: 4000 }
  await pipeline(Readable.from([event]), graph.writable())
  await graph.drain()
  const live: edgetide.LiveEdge[] = await all(graph.edges())
  same(live, [
    { src: '1', dst: '2', weight: 5, time: 1000 },
    { src: '3', dst: '4', weight: 6, time: 3000 },
  ])
  const stats: edgetide.Stats = graph.stats()
  same([stats.events, stats.late, stats.dropped], [7, 1, 0])
  const [{ vertices, eventsPerSecond, backlog, memory }] = stats.shards
  const figures = [stats.eventsPerSecond, stats.backlog, stats.memory, vertices, eventsPerSecond, backlog, memory]
  assert.ok(figures.every(Number.isFinite))

  await graph.save(join(folder, 'saved'))
  await graph.save(pathToFileURL(join(folder, 'saved')))
  const restored = await Graph.open({ restore: join(folder, 'saved') })
  restored.advance(61_000)
  const asked: edgetide.QueryOptions = { settle: false, signal: new AbortController().signal }
  const snapshot: edgetide.Snapshot<{}> = await restored.query(asked)
  same([snapshot.events, snapshot.time, snapshot.edges, snapshot.missed], [7, 61_000, 1, 1])
  await restored.close()
  await fails('CLOSED', () => restored.add(1, 2))
  closing.abort()
  await fails('ABORTED', () => graph.query())
}

// In windows-1250, with a bad row, and out of order if the day comes first.
const MAIL = Buffer.from('to,from,day\n\xe8,a,01/02/2024\nbad\nb,a,02/01/2024\n', 'latin1')

async function loads(): Promise<void> {
  await using graph = await Graph.open({ window: '60d' })
  const notices: string[] = []
  const options: edgetide.LoadOptions = {
    columns: 'src=to,dst=from,time=day',
    transpose: true,
    skipBad: true,
    late: 'sort',
    dateOrder: 'dmy',
    encoding: 'windows-1250',
    rate: 1e6,
    onNotice: (notice) => notices.push(notice),
    signal: new AbortController().signal,
  }
  const report: edgetide.LoadReport = await graph.load(file('mail.csv', MAIL), options)
  same([report.events, report.skipped, report.dropped, notices.length > 0], [2, 1, 0, true])
  same((await all(graph.edges())).map(({ src, dst }) => src + dst).join(), 'ab,ač')

  const text = 'src,dst,time\na,b,1\nb,c,5\n'
  const objects = [5, 1].map((time) => ({ src: 'a', dst: time, time }))
  const replay: edgetide.ReplayOptions = { every: 2, late: 'sort' }
  for (const source of [pathToFileURL(file('t.csv', text)), Buffer.from(text), [text], Readable.from(text), objects]) {
    await using fresh = await Graph.open({ appendOnly: true })
    same((await all(fresh.replay(source, replay))).map(({ time, edges }) => `${time}:${edges}`).join(), '2:1,4:1,5:2')
  }
  await using dropping = await Graph.open({ window: 9, late: 'drop' })
  same((await dropping.load(objects)).dropped, 1)
}

async function errors(): Promise<void> {
  await using graph = await Graph.open({ window: 10, late: 'error' })
  graph.add('a', 'b', { time: 5 })
  await fails('INVALID_OPTION', () => Graph.open({ threads: 0 }))
  await fails('INVALID_OPTION', () => edgetide.hops({ source: 0.5 }))
  await fails('INVALID_INPUT', () => graph.add('a', 'b', { weight: NaN }))
  await fails('LATE_EVENT', () => graph.add('a', 'b', { time: 4 }))
  await fails('LIMIT', () => graph.add('a'.repeat(70_000), 'b'))
  await fails('IO', () => graph.load(join(folder, 'absent')))
  same((await fails('INVALID_INPUT', () => graph.load(['src,dst,time\na,b,6\na,b,never\n']))).events, 1)
  const stream = new PassThrough()
  const loading = graph.load(stream)
  await fails('BUSY', () => graph.add('a', 'b'))
  stream.end()
  await loading
  await fails('BAD_CHECKPOINT', () => Graph.open({ restore: file('junk', 'junk') }))

  await using small = await Graph.open({ maxMemory: 2e6, threads: 1 })
  const ids = Uint32Array.from({ length: 300_000 }, (_, id) => id)
  await fails('OUT_OF_MEMORY', () => small.addBatch({ src: ids, dst: ids }).then(() => small.query()))
  await using failing = await Graph.open({ algorithms: { elder: elder({ fails: true }) }, threads: 1 })
  failing.add('a', 'b')
  await fails('ALGORITHM_FAILED', () => failing.query())

  const options: CheckOptions<number> = { tolerance: 0.5, ids: ['p', 'q', 'r'], weights: [1, 2], undirected: false }
  const quick = { ...options, threads: [1], events: 20, seed: 2, timeout: 60_000 }
  await checkAlgorithm(widest({ source: 'p' }), quick)
  const reference = ({ vertices, edges, undirected }: PlainGraph): [string, number][] =>
    vertices.map((id) => [id, -edges.length - Number(undirected)])
  await fails('CHECK_FAILED', () => checkAlgorithm(widest({ source: 'p' }), { ...quick, reference }))

  // Only a bug gives this code.
  same(new EdgetideError('INTERNAL', 'a bug', { cause: 1 }).cause, 1)
  for (const name of ['dist', 'package.json']) cpSync(join(root, name), join(folder, 'bare', name), { recursive: true })
  const script = "require('edgetide').Graph.open().catch((error) => console.log(error.code))"
  const bare = spawnSync(process.execPath, ['-e', script], { cwd: join(folder, 'bare'), encoding: 'utf8' })
  same(bare.stdout, 'NO_BINARY\n')
}

function call(words: string, status = 0, input = ''): string {
  const main = join(root, require('edgetide/package.json').bin.edgetide)
  const ran = spawnSync(process.execPath, [main, ...words.split(' ')], { cwd: folder, input, encoding: 'utf8' })
  same(ran.status, status, `edgetide ${words}\n${ran.stderr}`)
  return ran.stdout
}

function commands(): void {
  assert.match(call('--version'), /^\d+\.\d+\.\d+/)
  assert.match(call('run --help'), /--window/)
  call('generate --scale 4 --events 50 --deletes 0.2 --seed 3 -o made.txt')
  same(
    call('generate --scale 4 --events 50 --deletes 0.2 --seed 3 --output -'),
    readFileSync(join(folder, 'made.txt'), 'utf8'),
  )
  same(JSON.parse(call('run components made.txt --format jsonl --check')).events, 50)

  file('mail.csv', MAIL)
  const reading =
    '--columns src=to,dst=from,time=day --transpose --time-unit ms --date-order dmy --encoding windows-1250 --skip-bad'
  call(`convert mail.csv ${reading} --sort -o sorted.csv`)
  assert.match(readFileSync(join(folder, 'sorted.csv'), 'utf8'), /a,b,1704153600000\na,č,1706745600000\n$/)
  same(call('convert made.txt --shuffle 7 --output -'), call('convert made.txt --shuffle 7'))
  const stream = '--undirected --window 20d --every 1events --late sort --rate 1000 --threads 2 --max-memory 1GB'
  same(
    call(`run bfs mail.csv ${reading} ${stream} --source č --top 1 --format csv`),
    `events,time,vertices,edges,missed,algorithm,metric,id,value
1,1704153600000,2,1,0,bfs,reached,,0
2,1706745600000,2,1,0,bfs,reached,,2
2,1706745600000,2,1,0,bfs,value,č,0
`,
  )

  file('edges.csv', 'src,dst,weight,time\na,b,1,1\nb,c,2,2\na,c,9,3\n')
  cpSync(fileURLToPath(new URL('widest.ts', import.meta.url)), join(folder, 'widest.ts'))
  const names = 'pagerank,components,sssp,bfs,temporal,triangles,coloring,maxflow,./widest.ts'
  const parameters = '--source a --sink c --start 2 --damping 0.5 --tolerance 1e-9 --weighted --seeds c --param cap=50'
  const run = `run ${names} edges.csv ${parameters} --all --format jsonl --check --report page.html --checkpoint run.ckpt`
  for (const line of [call(run), call(run)]) {
    const { results, ...counts } = JSON.parse(line)
    const values = (name: string): Record<string, number> => Object.fromEntries(results[name].values)
    same(counts, { events: 3, time: 3, vertices: 3, edges: 3, missed: 0 })
    assert.ok(Math.abs(values('pagerank').c - 1) < 1e-6)
    same([values('sssp').c, values('bfs').c, values('temporal'), values('widest').a], [3, 1, { a: 2, c: 3 }, 50])
    const summaries = ['components', 'triangles', 'coloring', 'maxflow'].map((name) => results[name].summary)
    same(summaries, [{ count: 1, largest: 3 }, { total: 1 }, { colors: 3 }, { flow: 10 }])
  }
  assert.ok(existsSync(join(folder, 'page.html')))
  assert.match(call('run components - --format table', 0, 'a b\n'), /2 vertices, 1 edge/)
  call('run components absent.csv', 1)
  call('run sssp edges.csv', 2)
}

for (const part of [algorithms, events, loads, errors, commands]) {
  await part()
  console.log(part.name)
}
