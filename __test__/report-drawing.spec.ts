/** `--report`: the labels of groups, the direction of edges, and the words for the view. */

import test from 'ava'
import type { Page } from 'playwright-core'

import { arrowhead } from '../src/report/browser/arrowheads.js'
import type { Box } from '../src/report/browser/dom.js'
import { Desk, rows } from './cli-support.js'
import { HOSTILE, browser, linksOf, open, readReport, reportOn } from './report-support.js'

/** A dense group of 60 that has all the leaders by degree, and nine stars with long ids. */
const GROUPS =
  rows(3600, (row) => `dense${row % 60},dense${Math.floor(row / 60)}`) +
  rows(45, (row) => `The Federated Islands of ${row % 9},leaf${row}`)

/** Edges go both ways between `a` and `b`, and between `c` and `d`. */
const CHAIN = 'a b\nb a\nb c\nc d\nd c\ne d\n'

async function boxesOf(page: Page, selector: string): Promise<Box[]> {
  const found = await page.locator(selector).all()
  return Promise.all(found.map(async (element) => (await element.boundingBox()) as Box))
}

function overlap(a: Box, b: Box): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height
}

function contains(outer: Box, { x, y, width, height }: Box): boolean {
  return x >= outer.x && y >= outer.y && x + width <= outer.x + outer.width && y + height <= outer.y + outer.height
}

/** The tip and the two other corners of each triangle in an SVG path. */
function trianglesOf(path: string): number[][][] {
  return Array.from(path.matchAll(/M(.*?)z/g), ([, corners]) =>
    corners.split('L').map((at) => at.split(',').map(Number)),
  )
}

/** Each arrowhead on the page as `a>b`, by the two vertices between which it lies and the one that it points at. */
async function arrowsOf(page: Page, desk: Desk): Promise<string[]> {
  const { dots, width } = readReport(desk).picture
  const scale = Number(await page.getAttribute('#canvas', 'width')) / width
  const paths = await Promise.all((await page.locator('.arrowheads:visible').all()).map((one) => one.getAttribute('d')))
  return trianglesOf(paths.join('')).map(([[x, y], left, right]) => {
    const [dx, dy] = [x - (left[0] + right[0]) / 2, y - (left[1] + right[1]) / 2]
    const alignment = (dot: (typeof dots)[number]): number =>
      Math.cos(Math.atan2(scale * dot.y - y, scale * dot.x - x) - Math.atan2(dy, dx))
    const inLine = dots.toSorted((a, b) => alignment(a) - alignment(b))
    return `${inLine[0].id}>${inLine[dots.length - 1].id}`
  })
}

test('each group that has a color is labeled at its largest vertex, and no other group is', async (t) => {
  const { picture } = await reportOn(`src,dst\n${GROUPS}x,y\n`, 'degree,components')
  const labels = picture.groupLabels.map(({ dot, others }) => `${picture.dots[dot].id} +${others}`)
  t.regex(labels[0], /^dense\d+ \+59$/)
  t.deepEqual(
    labels.slice(1).sort(),
    Array.from({ length: 9 }, (_, at) => `The Federated Islands of ${at} +5`),
  )
  t.deepEqual((await reportOn(CHAIN, 'degree')).picture.groupLabels, [])
})

for (const width of [1200, 640, 320]) {
  browser(`at ${width} pixels, each color has a label that nothing covers`, async (t) => {
    const desk = new Desk({ input: `src,dst\n${GROUPS}` })
    await desk.snapshots('degree,components input --report out.html')
    const { page, faults } = await open(t, desk, width)
    const colors = await Promise.all((await page.locator('.frame').all()).map((frame) => frame.getAttribute('stroke')))
    t.deepEqual(new Set(colors), new Set(readReport(desk).picture.dots.map(({ color }) => color)))
    const [[canvas], frames, names, others] = await Promise.all(
      ['#canvas', '.frame:visible', '.name:visible', '.label:visible'].map((selector) => boxesOf(page, selector)),
    )
    t.is(frames.length, 10)
    frames.forEach((frame, at) => {
      t.true(contains(canvas, frame) && contains(frame, names[at]))
      t.false([...frames.slice(0, at), ...others].some((other) => overlap(names[at], other)))
    })
    t.regex(await page.evaluate<string>('getComputedStyle(document.body).colorScheme'), /^(light only|only light)$/)
    t.deepEqual(faults, [])
  })
}

test('a line has the direction of its edges, also on the path', async (t) => {
  const linksWith = async (flags: string): Promise<string[]> =>
    linksOf((await reportOn(CHAIN, 'bfs', `--source a --target c ${flags}`)).picture).sort()
  t.deepEqual(await linksWith(''), ['a<>b', 'b>c', 'c<>d', 'e>d'])
  t.deepEqual(await linksWith('--transpose'), ['a<>b', 'c<>d', 'c>b', 'd>e'])
  t.deepEqual(await linksWith('--undirected'), ['a-b', 'b-c', 'c-d', 'd-e'])
})

test('an arrowhead moves along its line to stay clear of a vertex', (t) => {
  const [from, to] = [0, 200].map((x) => ({ x, y: 0, radius: 10 }))
  const other = { x: arrowhead(from, to, 8, []).x, y: 0, radius: 12 }
  const { x, y, radius } = arrowhead(from, to, 8, [from, to, other])
  t.is(y, 0)
  t.true(x > 100 && x + radius <= 190 && Math.abs(x - other.x) >= other.radius + radius)
})

browser('each edge has an arrowhead that points at its destination, unless the graph is undirected', async (t) => {
  const desk = new Desk({ input: CHAIN })
  await desk.snapshots('bfs input --source a --target c --report out.html')
  const { page, faults } = await open(t, desk, 1200)
  t.deepEqual((await arrowsOf(page, desk)).sort(), CHAIN.trim().replaceAll(' ', '>').split('\n').sort())
  await desk.snapshots('bfs input --source a --target c --undirected --report out.html')
  await page.reload()
  t.deepEqual([await page.locator('.link').count(), await arrowsOf(page, desk)], [4, []])
  t.notRegex(await page.innerText('#picture'), /Arrowheads/)
  t.deepEqual(faults, [])
})

browser('a dense picture has arrowheads too, and those of a chosen vertex stand out', async (t) => {
  const desk = new Desk({ input: rows(200, (row) => `${row % 20} ${20 + Math.floor(row / 20)}`) })
  await desk.snapshots('degree input --report out.html')
  const { page } = await open(t, desk, 1200)
  t.is(await page.locator('.arrowheads:visible').count(), 200)
  await page.fill('#search', '7')
  t.is(await page.locator('.arrowheads.lit:visible').count(), 10)
})

browser('the tip does not hide the arrowheads around its vertex', async (t) => {
  const desk = new Desk({ input: rows(96, (row) => `hub${row % 12} leaf${row}`) })
  await desk.snapshots('degree input --report out.html')
  const { page } = await open(t, desk, 1200)
  await page.fill('#search', 'hub0')
  const [[tip], heads] = [await boxesOf(page, '#tip'), await boxesOf(page, '.arrowheads.lit')]
  t.is(heads.length, 8)
  t.false(heads.some((head) => overlap(head, tip)))
})

test('a report states the view in words', async (t) => {
  const factsWith = async (flags: string): Promise<string> => {
    const { html } = await reportOn('src,dst,type,fee\na,b,pay,5\n', 'degree', flags)
    return html.replace(/<.*?>/g, ' ').replaceAll('&#62;', '>').replace(/\s+/g, ' ')
  }
  for (const [flags, words] of [
    ['', 'View Every algorithm ran on the whole graph. Edges directed Window none'],
    [
      '--window 5events',
      'Within the window, every algorithm ran on the whole graph. Edges directed Window the last 5 events',
    ],
    ['--transpose', 'Edges directed, each the reverse of its direction in the input'],
    ['--max-degree 1', 'ran on the graph, without the vertices that have more than 1 edge.'],
    ['--types pay', 'ran on the edges of type “pay”. The counts above are those of the whole graph.'],
    [
      '--types pay,card --where fee>$least --param least=2 --max-degree 20',
      'ran on the edges of type “pay” or “card” for which “fee>$least” is true ($least = 2), without the vertices that have more than 20 such edges.',
    ],
  ]) {
    t.true((await factsWith(flags)).includes(words), words)
  }
})

browser("a group's label and the view stay text", async (t) => {
  const edges = ['a', 'b'].map((dst) => JSON.stringify({ src: HOSTILE, dst, type: HOSTILE }))
  const desk = new Desk({ input: edges.join('\n') })
  const where = `type <> '${HOSTILE}  two spaces'`
  const words = ['run', 'components', 'input', '--types', HOSTILE, '--where', where, '--report', 'out.html']
  t.is((await desk.call(words)).status, 0)
  const { page, faults } = await open(t, desk, 1200)
  t.is(await page.textContent('.name'), `${HOSTILE.slice(0, 21)}… +2`)
  t.true((await page.innerText('dl')).includes(`of type “${HOSTILE}” for which “${where}” is true`))
  t.is(await page.locator('img').count(), 0)
  t.deepEqual(faults, [])
})
