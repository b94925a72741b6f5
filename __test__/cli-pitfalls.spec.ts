/** Faults that users of other graph tools have met, as far as a command can show them. */

import test from 'ava'

import { Desk, lastOf, rows, runOn, snapshotsOf, valuesOf } from './cli-support.js'

const TIMED = '--columns op,src,dst,time'
const WEIGHED = '--columns op,src,dst,weight'

test('a comment mark inside an id', async (t) => {
  t.like(await lastOf('http://x#a http://x#b\n', 'components'), { vertices: 2, edges: 1 })
})

test('id 0, and one self-loop alone', async (t) => {
  t.like(await lastOf('0 0\n', 'pagerank'), { vertices: 1, edges: 1, results: { pagerank: { values: [['0', 1]] } } })
})

test('memory does not follow the largest id', async (t) => {
  t.like(await lastOf('404647567 38719238\n', 'pagerank', '--threads 2 --max-memory 8MB'), { vertices: 2 })
})

test('large ids do not collide, as text or as JSON numbers', async (t) => {
  const ids = ['1', '4294967297', '9007199254740992', '9007199254740993']
  const json = `{"src":${ids[0]},"dst":${ids[1]}}\n{"src":${ids[2]},"dst":${ids[3]}}\n`
  for (const input of [`${ids[0]} ${ids[1]}\n${ids[2]} ${ids[3]}\n`, json]) {
    t.deepEqual(
      (await lastOf(input, 'components')).results.components.values.map(([id]) => id),
      ids,
    )
  }
})

test('one instant in any unit', async (t) => {
  const days = [0, 0.5, 1.25].map((day) => 1_700_000_000 + 86_400 * day)
  const input = (spell: (seconds: number) => unknown): string => rows(3, (row) => `a v${row} ${spell(days[row])}`)
  const inMilliseconds = input((seconds) => 1000 * seconds)
  for (const [text, unit] of [
    [input(String), ''],
    [inMilliseconds, '--time-unit ms'],
    [input((seconds) => new Date(1000 * seconds).toISOString()), ''],
  ]) {
    const last = await lastOf(text, 'bfs', `--source a --window 1d ${unit}`)
    t.deepEqual([last.edges, valuesOf(last, 'bfs')], [2, { a: 0, v1: 1, v2: 1 }])
  }
  const { status, stderr } = await runOn(inMilliseconds, 'components', '--window 1d')
  t.is(status, 2)
  t.regex(stderr, /line 1: .*too large for seconds.*--time-unit/)
})

test('the last, partial period', async (t) => {
  const lines = await snapshotsOf(
    rows(11, (time) => `a b ${time}`),
    'components',
    '--every 4',
  )
  t.deepEqual(
    lines.map(({ time, events }) => [time, events]),
    [
      [0, 1],
      [4, 5],
      [8, 9],
      [10, 11],
    ],
  )
})

test("the window's edge", async (t) => {
  t.deepEqual(valuesOf(await lastOf('a b 0\nc d 5\n', 'components', '--window 5'), 'components'), { c: 'c', d: 'c' })
})

test('an add and a delete at one instant', async (t) => {
  t.like(await lastOf('add a b 1\ndel a b 1\n', 'components', `${TIMED} --every 1`), { vertices: 0, edges: 0 })
})

test('a delete before its add', async (t) => {
  t.like(await lastOf('del a b 1\nadd a b 2\n', 'components', TIMED), { edges: 1, missed: 1 })
})

test('an edge is not removed twice', async (t) => {
  const input = 'add a b 0\ndel a b 1\nadd a b 2\nadd c d 5\n'
  t.like(await lastOf(input, 'components', `${TIMED} --window 5`), { edges: 2, vertices: 4 })
})

test('a delete takes the oldest of parallel edges', async (t) => {
  t.is(valuesOf(await lastOf('add a b 1\nadd a b 5\ndel a b\n', 'sssp', `${WEIGHED} --source a`), 'sssp').b, 5)
})

test('repeats in a triangle count', async (t) => {
  const sides = (op: string): string => `${op} a b\n${op} b c\n${op} c a\n`
  const input = sides('add') + sides('add') + sides('del')
  const lines = await snapshotsOf(input, 'triangles', '--columns op,src,dst --every 3events')
  t.deepEqual(
    lines.map(({ results }) => results.triangles.summary.total),
    [1, 1, 1],
  )
})

test('repeated self-loops', async (t) => {
  for (const direction of ['', '--undirected']) {
    const last = await lastOf('add a a\nadd a a\ndel a a\n', 'components', `--columns op,src,dst ${direction}`)
    t.like(last, { edges: 1, vertices: 1 })
  }
})

test('ranks do not drift over a million adds and deletes', async (t) => {
  const desk = new Desk()
  await desk.call('generate --scale 6 --events 1000000 --deletes 0.49 -o stream')
  t.is((await desk.snapshots('pagerank stream --every 20000events --check')).length, 50)
})

test('personalized rank does not leak', async (t) => {
  t.deepEqual(valuesOf(await lastOf('1 2\n', 'pagerank', '--seeds 2'), 'pagerank'), { 1: 0, 2: 1 })
})

test('the tolerance holds for a million vertices', async (t) => {
  const pairs = 500_000
  const { values } = (
    await lastOf(
      rows(pairs, (pair) => `${2 * pair} ${2 * pair + 1}`),
      'pagerank',
    )
  ).results.pagerank
  // In a lone edge the target has the source's rank, and the damped share of it once more.
  const exact = (id: string): number => (Number(id) % 2 ? 1.85 : 1) / (2.85 * pairs)
  t.is(values.length, 2 * pairs)
  t.true(values.reduce((sum, [id, rank]) => sum + Math.abs(Number(rank) - exact(id)), 0) <= 1e-4)
})

test('a cycle does not support itself', async (t) => {
  const input = 'add s a 1\nadd a b 0\nadd b a 0\nadd s x 1\ndel s a\n'
  t.deepEqual(valuesOf(await lastOf(input, 'sssp', `${WEIGHED} --source s --every 4events`), 'sssp'), { s: 0, x: 1 })
})

test('negative and NaN weights are refused with their line', async (t) => {
  for (const weight of ['-1', 'NaN']) {
    const { status, stderr } = await runOn(`s a 1\na b ${weight}\n`, 'sssp', '--source s')
    t.is(status, 1)
    t.regex(stderr, /error: input, line 2: .*--skip-bad/)
  }
  t.like(await lastOf('a b -1\n', 'components', '--columns src,dst,weight'), { edges: 1 })
})

test('rounding in a maximum flow', async (t) => {
  const last = await lastOf('s a 0.1\ns a 0.2\na t 0.3\n', 'maxflow', '--source s --sink t')
  t.true(Math.abs(last.results.maxflow.summary.flow - 0.3) < 1e-9)
})

test('a window gives memory back', async (t) => {
  const input = rows(500_000, (row) => `u${row} v${row}`)
  // Snapshots keep few events in flight, whose ids count against the limit too.
  const flags = '--every 2000events --top 0 --threads 2 --max-memory 24MB'
  t.like(await lastOf(input, 'components', `--window 100events ${flags}`), { edges: 100 })
  t.is((await runOn(input, 'components', flags)).status, 1)
})
