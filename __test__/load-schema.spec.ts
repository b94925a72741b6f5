/** Files under a graph's schema. */

import test from 'ava'
import { degree } from 'edgetide'

import { collect, open, scratch } from './support.js'

const schema = { types: ['pay'], keys: true, properties: { amount: 'number' }, labels: { Bad: {} } } as const
const TABLE = `op,src,dst,time,type,key,label,amount
add,b,c,3,pay,k2,,NA
add,a,b,1,pay,k1,,5
add,a,c,2,,k3,,7
label,c,,4,,,Bad,
delete,,,5,,k3,,
`

test('a file gives what the schema declares, also when it has to be sorted', async (t) => {
  const graph = await open(t, { schema, window: 100 })
  t.like(await graph.load(scratch(t, 'edges.csv', TABLE)), { events: 5 })
  const edges = await collect(graph.edges())
  t.deepEqual(
    edges.map(({ key, type, amount }) => [key, type, amount]),
    [
      ['k1', 'pay', 5],
      ['k2', 'pay', undefined],
    ],
  )
  t.deepEqual(await graph.labelsOf('c'), ['Bad'])
})

test('with no schema those columns are not read', async (t) => {
  const graph = await open(t, {})
  await graph.load(['src,dst,type,key\na,b,pay,k\na,b,pay,k\n'])
  t.deepEqual(
    (await collect(graph.edges())).map(({ key }) => key),
    [undefined, undefined],
  )
  await t.throwsAsync(graph.load(['a b c\n'], { columns: 'src,dst,key' }), { message: /the schema has no keys/ })
})

test('what the schema does not allow is a bad row, with its line', async (t) => {
  const text = 'src,dst,type,amount\na,b,pay,1\nb,c,pya,2\nc,d,pay,lots\n'
  await t.throwsAsync((await open(t, { schema })).load([text]), { message: /line 3: .*did you mean "pay"/ })
  t.like(await (await open(t, { schema })).load([text], { skipBad: true }), { events: 1, skipped: 2 })
})

test('a view that weighs by a property needs no column of weights', async (t) => {
  const spent = degree({ direction: 'out', weighted: true }).on({ weight: 'amount' })
  const [graph, notices] = [await open(t, { schema, algorithms: { spent } }), [] as string[]]
  await graph.load(['src,dst,amount\na,b,5\na,c,\na,c,2\n'], { onNotice: (notice) => notices.push(notice) })
  t.is((await graph.query()).results.spent.get('a'), 7)
  t.notRegex(notices.join('\n'), /warning|weight/)
})
