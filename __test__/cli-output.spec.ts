/** The three formats of results, and what no id can do to a terminal or a spreadsheet. */

import test from 'ava'

import { Desk, lastOf, parseLines, rows, runOn } from './cli-support.js'

function asJson(edges: [string, string][]): string {
  return edges.map(([src, dst]) => `${JSON.stringify({ src, dst })}\n`).join('')
}

test('a jsonl line has exactly its fields, in order', async (t) => {
  const { stdout } = await runOn('a b 10\nc a 15\nb a 20\n', 'bfs', '--source a --columns src,dst,time --format jsonl')
  const results = '{"bfs":{"summary":{"reached":2},"values":[["a",0],["b",1]]}}'
  t.is(stdout, `{"events":3,"time":20,"vertices":3,"edges":3,"missed":0,"results":${results}}\n`)
})

test('values are the leading ones, or with --all every one in birth order', async (t) => {
  const desk = new Desk({ input: rows(40_000, (row) => `hub v${row} ${40_000 - row}`) })
  const ids = async (flags: string): Promise<string[]> =>
    (await desk.snapshots(`sssp input --source hub ${flags}`))[0].results.sssp.values.map(([id]) => id)
  t.is((await ids('')).length, 10)
  t.deepEqual(await ids('--top 2'), ['hub', 'v39999'])
  t.deepEqual(await ids('--top 0'), [])
  t.deepEqual(await ids('--all'), ['hub', ...Array.from({ length: 40_000 }, (_, row) => `v${row}`)])
})

test('a table has a headline, summaries, the largest components, and aligned numbers', async (t) => {
  const input = 'src,dst,weight,date\nx,y,1,2024-01-30\nann,東京都,1200.5,2024-01-31\nann,e\u0301,0.25,2024-01-31\n'
  const expected = [
    '== 2024-01-31, after 3 events: 5 vertices, 3 edges',
    '',
    'components: count 2, largest 3',
    '  component  vertices',
    '  ann               3',
    '  x                 2',
    '',
    'sssp: reached 3',
    '  vertex  distance',
    '  ann         0',
    '  e\u0301           0.25',
    '  東京都  1,200.50',
    '',
  ]
  t.deepEqual((await runOn(input, 'components,sssp', '--source ann')).stdout.split('\n'), expected)
})

for (const [time, flags, shown] of [
  ['20', '', 'time 20'],
  ['20', '--window 1d', '1970-01-01 00:00:20'],
  ['1700000000', '', '2023-11-14 22:13:20'],
  ['1700000000250', '--time-unit ms', '2023-11-14 22:13:20.250'],
  ['1700000000250', '', 'time 1700000000250'],
  ['1912-04-15', '', '1912-04-15'],
]) {
  test(`a table shows the time ${time} with "${flags}" as ${shown}`, async (t) => {
    const { stdout } = await runOn(`a b ${time}\n`, 'temporal', `--source a ${flags}`)
    t.true(stdout.startsWith(`== ${shown}, after 1 event:`), stdout)
    t.true(stdout.endsWith(` ${shown.replace('time ', '')}\n`), stdout)
  })
}

test('csv has one header, and a row for every snapshot', async (t) => {
  const input = 'op,src,dst\nadd,a,b\ndel,a,b\n'
  const { stdout } = await runOn(input, 'bfs,pagerank', '--source a --seeds b --top 1 --every 1events --format csv')
  t.deepEqual(stdout.split('\n'), [
    'events,time,vertices,edges,missed,algorithm,metric,id,value',
    '1,,2,1,0,bfs,reached,,2',
    '1,,2,1,0,bfs,value,a,0',
    '1,,2,1,0,pagerank,value,b,1',
    '2,,0,0,0,bfs,reached,,0',
    '2,,0,0,0,pagerank,,,',
    '',
  ])
})

test('csv keeps ids from being formulas', async (t) => {
  const cells = {
    '=1+1': "'=1+1",
    '@sum': "'@sum",
    '+1': "'+1",
    '-1+1': "'-1+1",
    '-7': '-7',
    ' =2': "' =2",
    'a;=3': `"a;'=3"`,
    'x,"y"': '"x,""y"""',
  }
  const { stdout } = await runOn(asJson(Object.keys(cells).map((id) => [id, id])), 'components', '--all --format csv')
  t.deepEqual(
    stdout.split('\n').slice(3, -1),
    Object.values(cells).map((cell) => `8,,8,8,0,components,value,${cell},${cell}`),
  )
})

const HOSTILE = 'a\x1b[2J\x07\r\n\x7f\x9b\u202e\u2066\u2028b'
const RAW = /(?!\n)[\p{Cc}\p{Bidi_Control}\u2028]/u

test('control characters never come out raw', async (t) => {
  for (const format of ['table', 'csv', 'jsonl']) {
    const { stdout } = await runOn(asJson([[HOSTILE, 'c']]), 'components,pagerank', `--format ${format}`)
    t.notRegex(stdout, RAW)
    t.regex(stdout, /a\\u001b\[2J.*\\u009b\\u202e/)
  }
})

test('jsonl still holds such an id exactly', async (t) => {
  t.is((await lastOf(asJson([[HOSTILE, 'c']]), 'components')).results.components.values[0][0], HOSTILE)
})

test('messages have no raw control characters either', async (t) => {
  const desk = new Desk({ good: 'a b\n', bad: 'src,dst,weight\na,b,1\na,b,"\x1b[2J\u202e"\n' })
  for (const args of [
    ['bfs', 'good', '--source', HOSTILE],
    ['bfs', HOSTILE],
    [HOSTILE, 'good'],
    ['bfs', 'good', `--${HOSTILE}`],
    ['pagerank', 'bad'],
  ]) {
    const { stderr } = await desk.call(['run', ...args])
    t.regex(stderr, /\[2J/)
    t.notRegex(stderr, RAW)
  }
})

test('an infinite distance is a string', async (t) => {
  const { stdout } = await runOn('a b 1e308\nb c 1e308\n', 'sssp', '--source a --format jsonl')
  t.deepEqual(parseLines(stdout)[0].results.sssp.values.at(-1), ['c', 'Infinity'])
})
