/** How `edgetide run` reads its input and its parameters, and what it says on the side. */

import { gzipSync } from 'node:zlib'

import test from 'ava'

import { Desk, lastOf, parseLines, rows, runOn, valuesOf } from './cli-support.js'

const ROADS = 'from,to,weight\na,b,2\nb,c,3\na,c,9\n'

test('a file, standard input and gzip give the same', async (t) => {
  const desk = new Desk({ plain: ROADS, packed: gzipSync(ROADS) })
  const expected = await desk.snapshots('sssp plain --source a')
  t.deepEqual(valuesOf(expected[0], 'sssp'), { a: 0, b: 2, c: 5 })
  t.deepEqual(await desk.snapshots('sssp packed --source a'), expected)
  t.deepEqual(await desk.snapshots('sssp - --source a', ROADS), expected)
  t.deepEqual(await desk.snapshots('sssp - --source a', gzipSync(ROADS)), expected)
})

test('a cut-off archive is an error', async (t) => {
  t.like(await runOn(gzipSync(ROADS).subarray(0, -6), 'components'), { status: 1, stdout: '' })
})

test('one line says what was taken for what', async (t) => {
  t.regex((await runOn(ROADS, 'components')).stderr, /^edgetide: [^\n]*src = "from", dst = "to"[^\n]*\n$/)
})

test('an empty input gives one empty snapshot', async (t) => {
  t.like(await new Desk().snapshots('components -'), [{ events: 0, time: null, vertices: 0 }])
})

test('direction comes from the flags or from the input', async (t) => {
  const reached = async (input: string, flags: string): Promise<string[]> =>
    Object.keys(valuesOf(await lastOf(input, 'bfs', `--source 2 ${flags}`), 'bfs'))
  t.deepEqual(await reached('1 2\n2 3\n', ''), ['2', '3'])
  t.deepEqual(await reached('1 2\n2 3\n', '--transpose'), ['1', '2'])
  t.deepEqual(await reached('1 2\n2 3\n', '--undirected'), ['1', '2', '3'])
  t.deepEqual(await reached('% sym unweighted\n1 2\n2 3\n', ''), ['1', '2', '3'])
})

test('a DIMACS file names its source and sink, and flags overrule it', async (t) => {
  const input = 'p max 3 2\nn 1 s\nn 3 t\na 1 2 7\na 2 3 4\n'
  t.is((await lastOf(input, 'maxflow')).results.maxflow.summary.flow, 4)
  t.is((await lastOf(input, 'maxflow', '--sink 2')).results.maxflow.summary.flow, 7)
})

test('--date-order and --encoding settle what a file leaves open', async (t) => {
  const dated = 'src,dst,date\na,b,01/02/2024\n'
  t.regex((await runOn(dated, 'components')).stderr, /--date-order/)
  t.is((await lastOf(dated, 'components', '--date-order dmy')).time, Date.UTC(2024, 1, 1) / 1000)
  const polish = await lastOf(Buffer.from('\xb3ad b\n', 'latin1'), 'components', '--encoding windows-1250')
  t.is(valuesOf(polish, 'components').b, 'ład')
})

test("pagerank's parameters reach it", async (t) => {
  const ranks = async (flags: string): Promise<number[]> =>
    Object.values(valuesOf(await lastOf('a b 1\na c 3\n', 'pagerank', `--tolerance 1e-9 ${flags}`), 'pagerank')).map(
      (rank) => Number(Number(rank).toFixed(6)),
    )
  t.deepEqual(await ranks('--damping 0.5 --seeds a'), [0.666667, 0.166667, 0.166667])
  t.deepEqual(await ranks('--damping 0.5 --seeds a --weighted'), [0.666667, 0.083333, 0.25])
})

test('--start takes a number or a date', async (t) => {
  for (const start of ['86400', '1970-01-02']) {
    const last = await lastOf('a b 5\na c 90000\n', 'temporal', `--source a --start ${start}`)
    t.deepEqual(valuesOf(last, 'temporal'), { a: 86_400, c: 90_000 })
  }
})

test('a bad row stops the run after the snapshots before it, unless it is skipped', async (t) => {
  const input = 'src,dst,weight\na,b,1\nb,c,x\nc,d,-1\nd,e,1\n'
  const stopped = await runOn(input, 'sssp', '--source a --every 1events --format jsonl')
  t.deepEqual([stopped.status, parseLines(stopped.stdout).length], [1, 1])
  t.regex(stopped.stderr, /error: input, line 3: .*--skip-bad/)
  const skipped = await runOn(input, 'sssp', '--source a --skip-bad --format jsonl')
  t.like(parseLines(skipped.stdout), [{ events: 2 }])
  t.regex(skipped.stderr, /first at input, line 3.*\n.*skipped 2 bad rows/)
})

const LATE = 'a b 10\nc d 1\ne f 12\n'

for (const [flag, edges, events, message] of [
  ['', 2, 3, /sorted by time/],
  ['--late sort', 2, 3, /sorted by time/],
  ['--late clamp', 3, 3, /clamped 1 late event to the clock\n$/],
  ['--late drop', 2, 2, /^[^\n]*\nedgetide: dropped 1 late event\n$/],
] as const) {
  test(`a late event in a file, with "${flag}"`, async (t) => {
    const { stdout, stderr } = await runOn(LATE, 'components', `--window 5 --format jsonl ${flag}`)
    t.like(parseLines(stdout), [{ edges, events }])
    t.regex(stderr, message)
  })
}

test('a late event is an error in a pipe, or when asked', async (t) => {
  const desk = new Desk({ input: LATE })
  for (const words of ['- --window 5', 'input --window 5 --late error']) {
    const { status, stderr } = await desk.call(`run components ${words}`, LATE)
    t.is(status, 1)
    t.regex(stderr, /line 2: .*--late/)
  }
  t.like(await desk.snapshots('components - --window 5 --late sort', LATE), [{ edges: 2, events: 3 }])
})

test('missed events are counted', async (t) => {
  t.regex((await runOn('op,src,dst\ndel,a,b\ndel,a,b\n', 'components')).stderr, /missed 2 events/)
})

test('a source, sink or seed that never appeared gets a warning', async (t) => {
  const { status, stderr } = await runOn('a b 1\n', 'maxflow,pagerank', '--source x --sink y --seeds a,z')
  t.is(status, 0)
  t.deepEqual(
    stderr.match(/\w+ '\w' never appeared/g),
    ["source 'x'", "sink 'y'", "seed 'z'"].map((what) => `${what} never appeared`),
  )
})

test('a source that came and went between snapshots gets none', async (t) => {
  const { status, stderr } = await runOn('op,src,dst\nadd,s,a\ndel,s,a\nadd,b,c\n', 'bfs', '--source s')
  t.is(status, 0)
  t.notRegex(stderr, /warning/)
})

test('all algorithms pass --check together, and the thread count changes nothing', async (t) => {
  const desk = new Desk()
  await desk.call('generate --scale 7 --events 3000 --deletes 0.2 -o stream')
  const flags = 'stream --source 1 --sink 2 --window 10m --every 5m --all --check'
  const exact = 'components,sssp,bfs,temporal,triangles,maxflow'
  t.deepEqual(
    await desk.snapshots(`${exact} ${flags} --threads 3`),
    await desk.snapshots(`${exact} ${flags} --threads 1`),
  )
  t.regex((await desk.call(`run pagerank,coloring,${exact} ${flags}`)).stderr, /checked 11 snapshots: no difference/)
})

test('--rate holds events back', async (t) => {
  const run = new Desk({ input: rows(5, (row) => `a ${row}`) }).start(
    'run components input --every 1events --rate 0.001 --format jsonl',
  )
  await run.untilLines(1)
  run.child.kill()
  t.is(parseLines((await run.done).stdout).length, 1)
})
