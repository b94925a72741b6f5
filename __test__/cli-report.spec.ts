/** `--report`: the data in the page, and the page in a browser. */

import test from 'ava'

import { Desk, IS_WINDOWS, rows, valuesOf } from './cli-support.js'
import { HOSTILE, browser, linksOf, open, readReport, reportOn } from './report-support.js'

const INPUT = [
  ['a', 'b'],
  ['b', HOSTILE],
  ['c', 'd'],
]
  .map(([src, dst], day) => `${JSON.stringify({ src, dst, time: `2024-01-0${day + 1}` })}\n`)
  .join('')

/** Four cliques of six, `a0` to `d5`, in a ring. */
const CLIQUES = [...'abcd']
  .map((name, at) => {
    const inside = rows(36, (row) => (row % 6 > row / 6 ? `${name}${Math.floor(row / 6)} ${name}${row % 6}` : ''))
    return `${inside}${name}5 ${'bcda'[at]}0\n`
  })
  .join('')
  .replace(/^\n/gm, '')

/** The rows of the table with this title, with a bar between cells. */
function tableOf(html: string, title: string): string[] {
  const body = new RegExp(`<figcaption>${title},.*?<tbody>(.*?)</tbody>`, 's').exec(html)?.[1] ?? ''
  return body.split('\n').map((row) => row.replaceAll('</td><td>', '|').replace(/<.*?>/g, ''))
}

test('a report charts the size, each summary and the leading values, each once', async (t) => {
  const { html, axis, charts } = await reportOn(INPUT, 'components,bfs', '--source a --every 1d')
  t.deepEqual(axis, { label: 'date', hasDates: true, places: [1, 2, 3].map((day) => Date.UTC(2024, 0, day) / 1000) })
  t.deepEqual(
    charts.map(({ title, values }) => `${title}: ${values}`),
    [
      'vertices: 2,3,5',
      'edges: 1,2,3',
      'count: 1,1,2',
      'the largest component: 2,3,3',
      'the second largest component: 0,0,2',
      'reached: 2,3,3',
      'hops of a: 0,0,0',
      'hops of b: 1,1,1',
      `hops of ${HOSTILE}: ,2,2`,
    ],
  )
  t.notRegex(html, /<(img|link)|<script[^>]* src|url\((?!#)|@import/)
})

test('a report states its options and warnings, and explains what was missed', async (t) => {
  const input = 'op,src,dst,time\nadd,a,b,1\ndelete,x,y,2\nadd,b,c,3\n'
  const { html } = await reportOn(input, 'pagerank,bfs', '--source nobody --damping 0.5 --window 30 --undirected')
  const text = html.replace(/<.*?>/g, ' ').replaceAll('&#39;', "'").replace(/ +/g, ' ')
  for (const words of [
    'Algorithms pagerank (damping 0.5, tolerance 0.0001), bfs (source nobody)',
    'Edges undirected',
    'Window the last 30',
    'Command edgetide run pagerank,bfs input --source nobody --damping 0.5 --window 30',
    'Notices comma-separated text with a header',
    "warning: the source 'nobody' never appeared",
    '1 event changed nothing: a delete or update is “missed” if it finds no live edge',
  ]) {
    t.true(text.includes(words), words)
  }
})

test('the picture has the live edges of the last snapshot, and marks the path', async (t) => {
  const input = 'op,src,dst\nadd,old,a\nadd,a,b\nadd,b,c\nadd,b,c\nadd,c,d\nadd,d,c\nadd,a,c\ndelete,a,c\nadd,e,e\n'
  const flags = '--source a --target c --window 8events --every 2events --threads 3'
  const { picture, html, charts } = await reportOn(input, 'bfs', flags)
  t.deepEqual(linksOf(picture).sort(), ['a>b', 'b>c', 'c<>d'])
  t.deepEqual(linksOf(picture, true), ['a>b', 'b>c'])
  const bySize = picture.dots.toSorted((a, b) => b.radius - a.radius)
  t.deepEqual(
    bySize.map(({ id, values, isOnPath }) => [id, ...values, isOnPath].join()),
    ['a,bfs: 0,true', 'b,bfs: 1,true', 'c,bfs: 2,true', 'd,bfs: 3,false', 'e,false'],
  )
  t.true(html.includes('path to c: a -&#62; b -&#62; c'))
  t.like(charts.at(-1), { title: 'hops of c', values: [null, 2, 2, 2, 2] })
})

test('of a large graph, the picture has the leaders and their neighbors, at any thread count', async (t) => {
  const input = rows(12_000, (row) => `fan${row} hub0`) + rows(3000, (row) => `fan${row} hub${1 + (row % 30)}`)
  const desk = new Desk({ input })
  const [{ results }] = await desk.snapshots('degree input --top 20 --threads 1 --report out.html')
  const { picture } = readReport(desk)
  const { dots, links, width, height } = picture
  t.is(dots.length, 250)
  t.deepEqual(
    dots.slice(0, 20).map(({ id }) => id),
    results.degree.values.map(([id]) => id),
  )
  t.is(new Set(links.flatMap(({ from, to }) => [from, to])).size, 250)
  const edges = new Set(input.replaceAll(' ', '>').split('\n'))
  t.true(linksOf(picture).every((link) => edges.has(link)))
  t.true(dots.every(({ x, y, radius }) => x > radius && y > radius && x + radius < width && y + radius < height))
  t.regex(picture.remarks.join(' '), /^250 of 12,031 vertices.*Only the newest 10,000 edges/)
  t.deepEqual((await reportOn(input, 'degree', '--threads 3')).picture, picture)
})

test('a long path is drawn by its two ends, and a dense graph by some of its lines', async (t) => {
  const chain = await reportOn(
    rows(999, (row) => `${row} ${row + 1}`),
    'bfs',
    '--source 0 --target 999',
  )
  const steps = linksOf(chain.picture, true)
  t.deepEqual([steps.length, steps[0], steps.at(-1)], [248, '0>1', '998>999'])
  t.regex(chain.html, /Of its 1,000 vertices, 250 are drawn/)
  const dense = await reportOn(
    rows(2500, (row) => `${row % 50} ${Math.floor(row / 50)}`),
    'components',
  )
  t.is(dense.picture.links.length, 900)
  t.regex(dense.html, /Of the 1,225 pairs that are joined, 900 have a line/)
})

test('communities give the colors, lie apart, and are listed with their members', async (t) => {
  const desk = new Desk({ input: CLIQUES })
  const [last] = await desk.snapshots('scc,communities input --all --report out.html')
  const { html, picture } = readReport(desk)
  const [groups, colors] = [valuesOf(last, 'communities'), new Map(picture.legend?.colors)]
  t.is(new Set(colors.values()).size, 4)
  t.is(picture.dots.length, 24)
  for (const dot of picture.dots) {
    t.is(dot.color, colors.get(String(groups[dot.id])) as string)
    const gap = ({ x, y }: typeof dot): number => Math.hypot(x - dot.x, y - dot.y)
    t.is(picture.dots.toSorted((a, b) => gap(a) - gap(b))[1].color, dot.color)
  }
  t.deepEqual(
    tableOf(html.slice(html.indexOf('<h2>communities')), 'the largest groups').sort(),
    [...'abcd'].map((name) => `${groups[`${name}0`]}|6|${[0, 1, 2, 3, 4, 5].map((at) => name + at).join(', ')}`).sort(),
  )
  t.regex(tableOf(html, 'the largest groups')[0], /^a0\|24\|a0, a1, /)
})

test('degrees, cores and clustering show how their values are spread, and ties are not charted', async (t) => {
  const input = CLIQUES + rows(100, (row) => `a0 leaf${row}`)
  const { html, charts, picture } = await reportOn(input, 'kcore,clustering,degree', '--every 100events')
  t.deepEqual(tableOf(html, 'vertices by core'), ['1|100', '2|0', '3|0', '4|0', '5|24'])
  const filled = (title: string): string[] => tableOf(html, title).filter((row) => !row.endsWith('|0'))
  t.deepEqual(filled('vertices by degree'), ['1|100', '4 to 7|23', '64 to 106|1'])
  t.deepEqual(filled('vertices by clustering'), ['0 to 0.1|101', '0.6 to 0.7|7', '1|16'])
  const titles = charts.map(({ title }) => title)
  t.deepEqual(titles.slice(0, 5), ['vertices', 'edges', 'max', 'average', 'degree of a0'])
  t.like(picture.dots[0], { id: 'a0' })
})

test('an empty graph has no picture, and a resumed run has one', async (t) => {
  const empty = await reportOn('op,src,dst\nadd,a,b\ndelete,a,b\n', 'pagerank,communities')
  t.regex(empty.html, /There is no picture: the graph is empty/)
  const desk = new Desk({ input: INPUT })
  await desk.snapshots('pagerank input --window 2d --checkpoint saved')
  await desk.snapshots('pagerank input --checkpoint saved --report out.html')
  const { html, picture } = readReport(desk)
  t.deepEqual(linksOf(picture).sort(), [`b>${HOSTILE}`, 'c>d'])
  t.regex(html, /the last 172800s/)
})

test('very many snapshots are thinned evenly, and the last stays', async (t) => {
  const desk = new Desk({ input: rows(4502, (row) => `hub ${row}`) })
  await desk.snapshots('bfs input --source hub --every 1events --top 1 --report out.html')
  const { html, axis, charts } = readReport(desk)
  t.deepEqual(axis.places, [...Array.from({ length: 563 }, (_, point) => 8 * point + 1), 4502])
  t.deepEqual(charts[1].values, axis.places)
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
  const { html, picture } = readReport(desk)
  t.regex(html, /2 snapshots in all\. The run was stopped/)
  t.deepEqual(linksOf(picture).sort(), ['a>b', 'b>c'])
})

posix('a run that is interrupted past its last snapshot has no picture, and says why', async (t) => {
  const desk = new Desk()
  const run = desk.start('run pagerank - --columns src,dst,time --every 10 --skip-bad --format jsonl --report out.html')
  run.child.stdin.write('a b 1\nb c 15\n')
  await run.untilLines(1)
  // The notice of a bad row shows that the events before it were taken.
  run.child.stdin.write('c d never\nc d 16\n')
  await run.until(() => run.stderr.includes('skipping bad rows'))
  run.child.kill('SIGINT')
  t.is((await run.done).status, 130)
  const { html, picture } = readReport(desk)
  t.falsy(picture)
  t.regex(html, /There is no picture: when the run was stopped, the graph had moved past/)
})

for (const [snapshots, every, charts] of [
  ['several snapshots', '--every 1d', 14],
  ['one snapshot', '', 0],
] as const) {
  browser(`Chromium draws the report of ${snapshots}, and ids stay text`, async (t) => {
    const desk = new Desk({ input: INPUT })
    const words = `run pagerank,components,temporal input --source a ${every} --report out.html`.split(/ +/)
    t.is((await desk.call([...words, '--seeds', `a,${HOSTILE},<img src=y>`])).status, 0)
    const { page, faults } = await open(t, desk, 1200)
    t.is(await page.locator('canvas:visible').count(), charts)
    t.is(await page.locator('circle:visible').count(), 5)
    await page.fill('#search', HOSTILE)
    t.is(await page.locator('#tip div').first().textContent(), HOSTILE)
    t.true((await page.locator('td').allTextContents()).includes(HOSTILE))
    t.regex(await page.locator('.warning').innerText(), /'<img src=y>' never appeared/)
    t.is(await page.locator('img').count(), 0)
    t.deepEqual(faults, [])
  })
}

for (const width of [1200, 360]) {
  browser(`at ${width} pixels the page fits, hovering names a vertex, and a search finds one`, async (t) => {
    const desk = new Desk({ input: CLIQUES })
    await desk.snapshots('degree,communities,bfs input --source a0 --target b3 --every 20events --report out.html')
    const { page, faults } = await open(t, desk, width)
    const count = (selector: string): Promise<number> => page.locator(selector).count()
    t.is(await page.evaluate('document.documentElement.scrollWidth'), width)
    t.deepEqual([await count('.dot.on-path'), await count('.link.on-path')], [4, 3])

    await page.fill('#search', 'c5')
    const box = await page.locator('.dot.chosen').boundingBox()
    t.regex(await page.innerText('#tip'), /^c5\ndegree: 6\ncommunities: \d+\nbfs: 5$/)
    await page.fill('#search', 'B')
    t.deepEqual([await count('.dot.chosen'), await page.innerText('#status')], [6, '6 of the 24 drawn'])
    await page.fill('#search', 'nobody')
    t.deepEqual([await count('.dot.chosen'), await page.innerText('#status')], [0, 'none of the 24 drawn'])
    t.false(await page.isVisible('#tip'))

    if (!box) return t.fail('the vertex that was found is not on the page')
    await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2)
    t.regex(await page.innerText('#tip'), /^c5\n/)
    t.deepEqual([await count('.dot.lit'), await count('.link.lit')], [7, 6])
    await page.mouse.move(0, 0)
    t.false(await page.isVisible('#tip'))
    t.deepEqual(faults, [])
  })
}
