/** The checkpoints of release ad74ac4 open whole: lifetimes, windows, notes and the command line's bookmark. */

import { readFileSync } from 'node:fs'

import test from 'ava'
import { components } from 'edgetide'

import { Desk } from './cli-support.js'
import { collect, open, scratch } from './support.js'

const fixture = (name: string) => new URL(`fixtures/version-2/${name}`, import.meta.url)
const pairs = async (graph) => (await collect(graph.edges())).map(({ src, dst }) => `${src}>${dst}`)

const LONG = 'an id of more than a few bytes'
const STREAM = readFileSync(fixture('stream.csv'), 'utf8')
const RUN = 'sssp input --columns op,src,dst,weight,time,ttl --source ann --every 5 --all'

for (const savesAgain of [false, true]) {
  const how = savesAgain ? "after a save in today's format" : 'as it was written'

  async function restore(t, name: string) {
    const options = { algorithms: { group: components() }, threads: 2 }
    const graph = await open(t, { ...options, restore: fixture(`${name}.checkpoint`) })
    if (!savesAgain) return graph
    const path = scratch(t, 'saved')
    await graph.save(path)
    return await open(t, { ...options, restore: path })
  }

  test(`a window of time opens with its edges, births, counters and note, ${how}`, async (t) => {
    const graph = await restore(t, 'timed')
    t.like(graph.restored, { events: 6, note: { topic: 'é', offsets: [41, null] } })
    const edges = await collect(graph.edges())
    t.deepEqual(
      edges.map(({ src, dst, weight, time }) => [src, dst, weight, time]),
      [
        ['ann', LONG, 0.1, 1000],
        ['ann', '7', 1, 2000],
        ['007', '名', -2, 3000],
        ['7', '7', 1, 3000],
      ],
    )
    const snapshot = await graph.query()
    t.like(snapshot, { time: 4000, vertices: 5, missed: 1 })
    t.deepEqual(snapshot.results.group.columns().ids, ['ann', LONG, '7', '007', '名'])
    t.is(graph.stats().late, 1)
  })

  test(`each edge leaves at its own time, and the unit and the late policy carry over, ${how}`, async (t) => {
    const graph = await restore(t, 'timed')
    const counts = []
    for (const time of [4999, 5000, 10_999, 11_000, 59_999, 60_000]) {
      graph.advance(new Date(time))
      counts.push((await graph.query()).edges)
    }
    t.deepEqual(counts, [4, 3, 3, 2, 2, 1])
    graph.add('late', 'comer', { time: 0 })
    t.like(await collect(graph.edges()), [{ src: '007' }, { src: 'late', time: 60_000 }])
  })

  test(`an undirected window of events goes on counting, ${how}`, async (t) => {
    const graph = await restore(t, 'counted')
    t.like(graph.restored, { events: 5, note: 0 })
    t.deepEqual(await pairs(graph), ['b>a', 'c>d', 'c>a', 'a>b'])
    graph.update('a', 'c', { weight: 4 })
    t.is((await collect(graph.edges()))[2].weight, 4)
    graph.add('e', 'f')
    t.deepEqual(await pairs(graph), ['b>a', 'c>a', 'a>b', 'e>f'])
    for (let count = 0; count < 2; count++) graph.delete('no', 'edge')
    t.deepEqual(await pairs(graph), ['b>a', 'e>f'])
  })

  test(`the bookmarked run resumes on its grown input, ${how}`, async (t) => {
    const desk = new Desk({ saved: readFileSync(fixture('bookmarked.checkpoint')), input: STREAM })
    const unbroken = await desk.snapshots(`${RUN} --window 10`)
    if (savesAgain) await (await open(t, { restore: desk.path('saved') })).save(desk.path('saved'))
    t.deepEqual(await desk.snapshots(`${RUN} --checkpoint saved`), unbroken.slice(-4))
  })
}

test('the bookmarked run refuses an input that differs in one lifetime', async (t) => {
  const input = STREAM.replace('8,12', '8,13')
  const desk = new Desk({ saved: readFileSync(fixture('bookmarked.checkpoint')), input })
  const { status, stderr } = await desk.call(`run ${RUN} --checkpoint saved`)
  t.is(status, 1)
  t.regex(stderr, /does not begin with the 7 events/)
})
