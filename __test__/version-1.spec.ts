/** The command line's checkpoints of release 0.1.0 open whole, bookmark and all. */

import { readFileSync } from 'node:fs'

import test from 'ava'

import { Desk } from './cli-support.js'
import { collect, open } from './support.js'

const fixture = (name) => readFileSync(new URL(`fixtures/version-1/${name}`, import.meta.url))
const deskFor = (checkpoint, input) => new Desk({ saved: fixture(`${checkpoint}.checkpoint`), input: fixture(input) })

/** Each with its input, the flags that must be given again, those that carry over, and the snapshots still to come. */
const RUNS = [
  ['timed', 'stream.csv', 'sssp input --source ann --every 5', '--window 10', 4],
  ['counted', 'pairs.txt', 'components input', '--undirected --window 4events', 1],
  ['growing', 'pairs.txt', 'components input', '', 1],
] as const

for (const [name, input, words, carried, due] of RUNS) {
  test(`the ${name} run resumes on its grown input, also after a save in today's format`, async (t) => {
    const unbroken = await deskFor(name, input).snapshots(`${words} ${carried} --all`)
    for (const savesAgain of [false, true]) {
      const desk = deskFor(name, input)
      if (savesAgain) await (await open(t, { restore: desk.path('saved') })).save(desk.path('saved'))
      t.deepEqual(await desk.snapshots(`${words} --all --checkpoint saved`), unbroken.slice(-due))
    }
  })

  test(`the ${name} run refuses another input`, async (t) => {
    const desk = new Desk({ saved: fixture(`${name}.checkpoint`), input: fixture(input).toString().replace('2', '6') })
    const { status, stderr } = await desk.call(`run ${words} --checkpoint saved`)
    t.is(status, 1)
    t.regex(stderr, /does not begin with the \d events/)
  })
}

test('the API opens one with its edges and counters', async (t) => {
  const graph = await open(t, { restore: deskFor('timed', 'stream.csv').path('saved') })
  t.deepEqual(graph.restored, { events: 8, note: undefined })
  t.deepEqual(await collect(graph.edges()), [
    { src: '7', dst: 'ann', weight: 1, time: 9 },
    { src: 'é', dst: '7', weight: 4, time: 13 },
  ])
  t.like(await graph.query(), { time: 13, vertices: 3, missed: 1 })
})
