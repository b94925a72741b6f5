/** Communities and strong components, from the API and from the command line. */

import test from 'ava'

import { communities, strongComponents } from '../dist/index.js'
import { Desk, lastOf, runOn, valuesOf } from './cli-support.js'
import { open } from './support.js'

const SQUARE = 'from,to,weight\na,b,1\nb,c,9\nc,d,1\nd,a,9\n'

test('each gives its groups and its summary, and follows a change', async (t) => {
  const graph = await open(t, { algorithms: { cycle: strongComponents(), group: communities() } })
  for (const [src, dst] of ['ab', 'bc', 'ca', 'cx', 'xy', 'yz', 'zx']) graph.add(src, dst)
  const { cycle, group } = (await graph.query()).results
  t.deepEqual([cycle.get('c'), cycle.get('z'), cycle.summary], ['a', 'x', { count: 2, largest: 3 }])
  t.deepEqual([group.members('y'), group.size('a'), group.summary.count], [['x', 'y', 'z'], 3, 2])
  t.true(Math.abs(group.summary.modularity - 5 / 14) < 1e-12)

  graph.add('z', 'a')
  const later = (await graph.query()).results
  t.deepEqual([later.cycle.get('z'), later.cycle.summary], ['a', { count: 1, largest: 6 }])
  t.deepEqual([later.group.get('a'), later.group.get('z')], [group.get('a'), group.get('z')])
})

test('communities takes --weighted and --resolution', async (t) => {
  const numbers = async (flags) => valuesOf(await lastOf(SQUARE, 'communities', flags), 'communities')
  const { a, b, c, d } = await numbers('--weighted')
  t.true(a === d && b === c && a !== b)
  t.is(new Set(Object.values(await numbers('--resolution 10'))).size, 4)
})

test('a resolution that is not above zero is refused, and so is a negative weight that would count', async (t) => {
  for (const resolution of [0, -1, NaN, Infinity]) {
    t.throws(() => communities({ resolution }), { message: /communities: resolution.*above 0/ })
  }
  const { status, stderr } = await runOn(SQUARE, 'communities', '--resolution 0')
  t.is(status, 2)
  t.regex(stderr, /--resolution.*above 0/)
  t.regex((await runOn(`${SQUARE}a,c,-1\n`, 'communities', '--weighted')).stderr, /error:.*negative/)
  t.is((await runOn(`${SQUARE}a,c,-1\n`, 'communities', '')).status, 0)
})

test('they pass --check', async (t) => {
  const desk = new Desk()
  await desk.call('generate --scale 7 --events 3000 --deletes 0.2 -o stream')
  const { stderr } = await desk.call(
    'run scc,communities stream --weighted --window 10m --every 1m --check --threads 3',
  )
  t.regex(stderr, /checked \d\d snapshots: no difference/)
})
