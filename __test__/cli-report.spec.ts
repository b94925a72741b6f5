/** `--report`: the data in the page, and the page in a browser. */

import { readFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'

import test from 'ava'

import type { Axis, Chart } from '../src/report/model.js'
import { Desk, IS_WINDOWS, Running, findProgram, rows } from './cli-support.js'

const HOSTILE = '</script><img src=x onerror=alert(1)><!--'
const INPUT = [
  ['a', 'b'],
  ['b', HOSTILE],
  ['c', 'd'],
]
  .map(([src, dst], day) => `${JSON.stringify({ src, dst, time: `2024-01-0${day + 1}` })}\n`)
  .join('')

function readReport(desk: Desk): { html: string; axis: Axis; charts: Chart[] } {
  const html = readFileSync(desk.path('out.html'), 'utf8')
  const data = [...html.matchAll(/<script type="application\/json">(.*?)<\/script>/g)].map(([, json]) =>
    JSON.parse(json),
  )
  return { html, axis: data.pop(), charts: data }
}

test('a report charts the size, each summary and the leading values', async (t) => {
  const desk = new Desk({ input: INPUT })
  await desk.snapshots('components,bfs input --source a --every 1d --report out.html')
  const { html, axis, charts } = readReport(desk)
  t.deepEqual(axis, { label: 'date', hasDates: true, places: [1, 2, 3].map((day) => Date.UTC(2024, 0, day) / 1000) })
  const drawn = charts.map(({ title, lines }) => [title, lines.map(({ label, values }) => `${label}: ${values}`)])
  t.deepEqual(Object.fromEntries(drawn), {
    vertices: ['vertices: 2,3,5'],
    edges: ['edges: 1,2,3'],
    count: ['count: 1,1,2'],
    largest: ['largest: 2,3,3'],
    'vertices in the largest groups': ['#1: 2,3,3', '#2: 0,0,2'],
    reached: ['reached: 2,3,3'],
    'hops of the leading vertices': ['a: 0,0,0', 'b: 1,1,1', `${HOSTILE}: ,2,2`],
  })
  t.notRegex(html, /<(img|link)|<script[^>]* src|url\(|@import/)
})

test('very many snapshots are thinned evenly, and the last stays', async (t) => {
  const desk = new Desk({ input: rows(4502, (row) => `hub ${row}`) })
  await desk.snapshots('bfs input --source hub --every 1events --top 1 --report out.html')
  const { html, axis, charts } = readReport(desk)
  t.deepEqual(axis.places, [...Array.from({ length: 563 }, (_, point) => 8 * point + 1), 4502])
  t.deepEqual(charts[1].lines[0].values, axis.places)
  t.regex(html, /4,502 snapshots in all\. The charts show 564/)
})

test('a path that cannot be written is refused before the run', async (t) => {
  const { status, stdout, stderr } = await new Desk({ input: INPUT }).call(
    'run pagerank input --report absent/out.html',
  )
  t.deepEqual([status, stdout], [1, ''])
  t.regex(stderr, /^edgetide: error: cannot write absent\/out\.html: /)
})

const posix = IS_WINDOWS ? test.skip : test

posix('a live run that is interrupted still gets its report', async (t) => {
  const desk = new Desk()
  const run = desk.start('run pagerank - --every 1events --format jsonl --report out.html')
  run.child.stdin.write('a b\nb c\n')
  await run.untilLines(2)
  run.child.kill('SIGINT')
  t.is((await run.done).status, 130)
  t.regex(readReport(desk).html, /2 snapshots in all\. The run was stopped/)
})

const chromium = findProgram('chromium', 'chromium-browser', 'google-chrome')
const FLAGS =
  '--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync'

if (chromium) {
  for (const [snapshots, every] of [
    ['several snapshots', '--every 1d'],
    ['one snapshot', ''],
  ]) {
    test.serial(`Chromium draws every chart of ${snapshots}, and ids stay text`, async (t) => {
      const desk = new Desk({ input: INPUT })
      await desk.snapshots(`pagerank,components,temporal input --source a ${every} --report out.html`)
      const own = [`--user-data-dir=${desk.path('profile')}`, ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])]
      const page = ['--enable-logging=stderr', '--dump-dom', pathToFileURL(desk.path('out.html')).href]
      const { stdout: dom, stderr } = await new Running(
        chromium,
        [...FLAGS.split(' '), ...own, ...page],
        desk.directory,
      ).done
      t.notRegex(stderr, /CONSOLE/)
      t.is(dom.match(/<canvas width="[1-9]/g)?.length, readReport(desk).charts.length)
      const asText = HOSTILE.replaceAll('<', '&lt;').replaceAll('>', '&gt;')
      t.true(dom.includes(`<td>${asText}</td>`))
      t.true(dom.includes(`<div class="u-label">${asText}</div>`))
      t.false(dom.includes('<img'))
    })
  }
} else {
  test.skip('Chromium draws the report (skipped: there is no chromium on the PATH)', (t) => t.fail())
}
