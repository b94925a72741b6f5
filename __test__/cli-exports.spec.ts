/** What the command line adds to the reader for other programs' files: keys for feeds, and words about the run. */

import { appendFileSync } from 'node:fs'

import test from 'ava'

import { Desk, lastOf, runOn, valuesOf } from './cli-support.js'

const change = (op: string, before: object | null, after: object | null): string =>
  `${JSON.stringify({ before, after, source: { table: 'links' }, op, ts_ms: 1000 })}\n`

test("a feed with Postgres's default settings updates and deletes by its id, also after a checkpoint", async (t) => {
  const rows = [1, 2, 3].map((id) => change('c', null, { id, src: 'a', dst: 'b', weight: id }))
  const desk = new Desk({ feed: rows.join('') + change('u', null, { id: 1, src: 'a', dst: 'c', weight: 10 }) })
  const run = async () => (await desk.snapshots('degree feed --weighted --all --checkpoint state')).at(-1)
  t.deepEqual(valuesOf(await run(), 'degree'), { a: 15, b: 5, c: 10 })
  appendFileSync(desk.path('feed'), `${change('d', { id: 3, src: '', dst: '', weight: 0 }, null)}null\n`)
  t.deepEqual(valuesOf(await run(), 'degree'), { a: 12, b: 2, c: 10 })
})

test('an undirected document makes the graph undirected', async (t) => {
  const gml = 'graph [ node [ id 0 label "a" ] node [ id 1 label "b" ] edge [ source 0 target 1 value 2.5 ] ]'
  t.deepEqual(valuesOf(await lastOf(gml, 'sssp', '--source b'), 'sssp'), { a: 2.5, b: 0 })
})

test('the notice says when the weights that it names are ignored', async (t) => {
  const said = async (algorithms: string, flags = '', text = 'src,dst,weight\na,b,2\n') =>
    (await runOn(text, algorithms, flags)).stderr
  t.regex(await said('pagerank,components'), /weight = "weight"; pagerank ignores the weights without --weighted\n/)
  t.regex(await said('components'), /the run ignores the weights\n/)
  t.notRegex(await said('pagerank', '--weighted'), /ignore/)
  t.notRegex(await said('pagerank', '', '{"src":1,"dst":2}\n'), /ignore/)
})

test('a window with a unit over day numbers gets a warning, unless the unit is given', async (t) => {
  const said = async (flags: string) => (await runOn('src,dst,day\na,b,1\nb,c,45\n', 'components', flags)).stderr
  t.regex(await said('--window 30d'), /warning: .* only from 1 to 45.* bare numbers.* --time-unit s/)
  for (const flags of ['--window 30', '--window 30d --time-unit s']) t.notRegex(await said(flags), /warning/)
})

test('a window of years is refused with the reason and the days', async (t) => {
  const { status, stderr } = await runOn('a b 1\n', 'components', '--window 4y')
  t.is(status, 2)
  t.regex(stderr, /1461d, since months and years differ in length/)
})
