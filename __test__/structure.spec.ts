/** Degrees, cores and clustering, from the API and from the command line. */

import test from 'ava'

import { clustering, coreNumbers, degree, triangles } from '../dist/index.js'
import { Desk, lastOf, runOn, valuesOf } from './cli-support.js'
import { open } from './support.js'

const KITE = 'from,to,weight\na,b,2\nb,c,3\nc,a,0.5\na,d,-1\n'

test('each gives its values and its summary', async (t) => {
  const algorithms = { all: degree(), cores: coreNumbers(), share: clustering(), count: triangles() }
  const graph = await open(t, { algorithms })
  for (const [src, dst] of ['ab', 'bc', 'ca', 'ad', 'dd']) graph.add(src, dst)
  const { all, cores, share, count } = (await graph.query()).results
  t.deepEqual([all.get('d'), cores.get('d'), share.get('a'), count.get('a')], [3, 1, 1 / 3, 1])
  t.deepEqual([all.summary, cores.summary, count.summary], [{}, { max: 2 }, { total: 1 }])
  t.true(Math.abs(share.summary.average - 7 / 12) < 1e-15)
})

test('degree takes --direction and --weighted', async (t) => {
  const degrees = async (flags) => valuesOf(await lastOf(KITE, 'degree', flags), 'degree')
  t.deepEqual(await degrees(''), { a: 3, b: 2, c: 2, d: 1 })
  t.deepEqual(await degrees('--direction out'), { a: 2, b: 1, c: 1, d: 0 })
  t.deepEqual(await degrees('--direction in --weighted'), { a: 0.5, b: 2, c: 3, d: -1 })
})

test('a direction that is not known is refused with those that are', async (t) => {
  t.throws(() => degree({ direction: 'up' }), { message: /degree: direction.*out, in, both/ })
  const { status, stderr } = await runOn(KITE, 'degree', '--direction up')
  t.is(status, 2)
  t.regex(stderr, /--direction.*out, in, both/)
})

test('they pass --check, and the thread count changes nothing', async (t) => {
  const desk = new Desk()
  await desk.call('generate --scale 7 --events 3000 --deletes 0.2 -o stream')
  const job = 'degree,kcore,clustering,triangles stream --weighted --window 10m --every 1m --all --check'
  t.deepEqual(await desk.snapshots(`${job} --threads 3`), await desk.snapshots(`${job} --threads 1`))
  t.regex((await desk.call(`run ${job}`)).stderr, /checked \d\d snapshots: no difference/)
})
