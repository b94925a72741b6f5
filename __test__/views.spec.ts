/** Views in algorithms and reads, sources by label, and what results tell of labels. */

import test from 'ava'
import { Graph, components, degree, hops, pageRank, shortestPaths } from 'edgetide'

import { SCHEMA as schema } from './model.js'
import { collect, open } from './support.js'

const BAD_FORMS = [
  [{ maxDegre: 2 }, /Did you mean "maxDegree"\?/],
  [{ types: 'pay' }, /types is 'pay'; give an array of names/],
  [{ without: [1] }, /one of without is 1/],
  [{ window: '10events' }, /window is '10events'; give a span of time/],
  [{ window: 0 }, /window is 0/],
  [{ maxDegree: -1 }, /maxDegree is -1/],
  [{ where: () => true }, /where is .*give a string/],
  [{ where: 'amount > $a', params: { a: NaN } }, /params.a is NaN/],
  [{ where: 'amount > $a', params: { a: undefined } }, /params.a is undefined/],
  [{ reversed: 1 }, /reversed is 1/],
  ['pay', /the view/],
] as const

const BAD_NAMES = [
  [{ types: ['pya'] }, 'INVALID_OPTION', /did you mean "pay"\?/],
  [{ without: ['Bda'] }, 'INVALID_OPTION', /did you mean "Bad"\?/],
  [{ weight: 'amuont' }, 'INVALID_OPTION', /did you mean "amount"\?/],
  [{ weight: 'currency' }, 'INVALID_OPTION', /currency/],
  [{ where: 'amuont > 1' }, 'INVALID_QUERY', /did you mean .?amount/],
  [{ where: 'amount >' }, 'INVALID_QUERY', /line 1, column 9/],
  [{ where: 'amount > $least' }, 'INVALID_QUERY', /least/],
] as const

test('a bad view is refused with its cause, and the graph goes on', async (t) => {
  const graph = await open(t, { schema })
  graph.add('a', 'b')
  for (const [on, message] of BAD_FORMS) {
    t.throws(() => components().on(on), { code: 'INVALID_OPTION', message })
    await t.throwsAsync(graph.edgesOf('a', { on }), { code: 'INVALID_OPTION', message })
  }
  for (const [on, code, message] of BAD_NAMES) {
    const calls = [
      () => Graph.open({ schema, algorithms: { group: components().on(on) } }),
      () => graph.run(components().on(on)),
      () => graph.edgesOf('a', { on }),
      () => graph.neighborhood('a', { on }),
      () => graph.route('a', 'b', { on }),
      () => collect(graph.edges({ on })),
    ]
    for (const call of calls) await t.throwsAsync(call, { code, message })
  }
  t.throws(() => components().on({}).on({}), { code: 'INVALID_OPTION', message: /has a view already/ })
  t.throws(() => graph.edges({ view: {} }), { code: 'INVALID_OPTION' })
  t.like(await graph.query(), { edges: 1 })
})

test('on leaves its algorithm as it was, and keeps a copy of the view', async (t) => {
  const [all, view] = [degree(), { types: ['pay'], where: 'amount IN $of', params: { of: [1] } }]
  const some = all.on(view)
  view.types[0] = 'card'
  view.params.of[0] = 2
  const graph = await open(t, { schema, algorithms: { all, some } })
  graph.add('a', 'b', { type: 'pay', amount: 1 })
  graph.add('a', 'c', { type: 'card', amount: 2 })
  const { results, vertices, edges } = await graph.query()
  t.deepEqual([results.all.get('a'), Object.fromEntries(results.some), vertices, edges], [2, { a: 1, b: 1 }, 3, 2])
})

test('parameters are values, and a view needs no schema', async (t) => {
  const [typed, plain] = [await open(t, { schema }), await open(t)]
  const odd = "' OR true OR '"
  for (const currency of [odd, 'EUR']) typed.add('a', 'b', { currency })
  const params = JSON.parse(`{ "__proto__": ${JSON.stringify(odd)} }`)
  t.like(await typed.edgesOf('a', { on: { where: 'currency = $__proto__', params } }), {
    length: 1,
    0: { currency: odd },
  })
  for (const time of [1, 2, 3]) plain.add('a', time, { time })
  const on = { where: 'time > $from AND weight = $one', params: { from: new Date(2000), one: 1n }, reversed: true }
  t.deepEqual(await collect(plain.edges({ on })), [{ src: '3', dst: 'a', weight: 1, time: 3 }])
})

test("a view's window and durations are in the stream's unit, and guard against times in another", async (t) => {
  for (const on of [{ window: '1h' }, { where: "time > 7200000 - duration('1h')" }]) {
    const algorithms = { recent: degree().on(on) }
    const graph = await open(t, { algorithms, timeUnit: 'ms' })
    for (const time of [3_600_000, 3_600_001, 7_200_000]) graph.add('a', 'b', { time })
    t.deepEqual([(await graph.query()).results.recent.get('a'), (await graph.edgesOf('a', { on })).length], [2, 2])

    const [guarded, unguarded] = [await open(t, { algorithms }), await open(t)]
    const refusal = { code: 'INVALID_OPTION', message: /too large for seconds.*timeUnit/ }
    t.throws(() => guarded.add('a', 'b', { time: 1.7e12 }), refusal)
    unguarded.add('a', 'b', { time: 1.7e12 })
    await t.throwsAsync(unguarded.edgesOf('a', { on }), refusal)
    t.like(await unguarded.edgesOf('a', { on: { window: 3_600_000 } }), { length: 1 })
  }
})

test("a view's window makes no event late", async (t) => {
  const graph = await open(t, { algorithms: { recent: degree().on({ window: 10 }) } })
  for (const time of [100, 95, 50]) graph.add('a', 'b', { time })
  t.deepEqual([(await graph.query()).results.recent.get('a'), graph.stats().late], [2, 0])
})

test("a watch tells of edges that leave only a view's window", async (t) => {
  const graph = await open(t, { algorithms: { recent: degree().on({ window: 10 }) } })
  graph.add('a', 'b', { time: 0 })
  const watch = graph.watch({ interval: 0 })
  await watch.next()
  const next = watch.next()
  graph.advance(5)
  await new Promise((resolve) => setTimeout(resolve, 50))
  graph.advance(10)
  const { time, edges, results } = (await next).value
  t.deepEqual(
    [time, edges, results.recent.changes()],
    [
      10,
      1,
      [
        ['a', undefined],
        ['b', undefined],
      ],
    ],
  )
  await watch.return()
})

test("on the wall clock, a watch wakes for a view's window", async (t) => {
  const graph = await open(t, { algorithms: { recent: degree().on({ window: '0.3s' }) }, clock: 'wall', window: '1d' })
  graph.add('a', 'b')
  for await (const { edges, results } of graph.watch({ interval: 0, signal: AbortSignal.timeout(30_000) })) {
    if (results.recent.get('a') === undefined) return t.is(edges, 1)
  }
  t.fail('the watch slept on')
})

test('a negative weight is refused at its call only if it would be in the view of an algorithm that cannot take it', async (t) => {
  const far = shortestPaths({ source: 'a' })
  const algorithms = { paid: far.on({ types: ['pay'], weight: 'amount' }), linked: far.on({ types: ['card'] }) }
  const graph = await open(t, { schema, algorithms })
  graph.add('a', 'b', { type: 'pay', amount: 2, weight: -1 })
  t.throws(() => graph.add('a', 'c', { type: 'pay', amount: -2 }), {
    code: 'INVALID_INPUT',
    message: /^add: .*negative/,
  })
  graph.add('a', 'c', { type: 'card', amount: -2, key: 'k' })
  t.throws(() => graph.add('a', 'd', { type: 'card', weight: -1 }), { code: 'INVALID_INPUT' })
  t.throws(() => graph.update('a', 'c', { key: 'k', weight: -1 }), { code: 'INVALID_INPUT' })
  graph.add('a', 'd', { amount: -2, weight: -1 })
  const batch = { src: [1, 2], dst: [2, 3], type: ['card', 'pay'], amount: [-1, -1] }
  await t.throwsAsync(graph.addBatch(batch), { code: 'INVALID_INPUT', message: /^addBatch, index 1/ })
  const { events, results } = await graph.query()
  t.deepEqual([events, results.paid.get('b'), results.linked.get('c')], [3, 2, 1])
})

test('sources and seeds are several ids, or follow a label', async (t) => {
  const bad = { label: 'Bad' }
  const algorithms = {
    listed: hops({ source: ['a', 'e'] }),
    risk: hops({ source: bad }),
    rank: pageRank({ seeds: bad }),
  }
  const graph = await open(t, { schema, algorithms })
  await graph.addBatch({ src: [...'abce'], dst: [...'bcdd'] })
  let { results } = await graph.query()
  t.deepEqual([results.listed.path('d'), [...results.risk], results.rank.get('a')], [['e', 'd'], [], 0])
  graph.label('b', 'Bad')
  ;({ results } = await graph.query())
  t.deepEqual(Object.fromEntries(results.risk), { b: 0, c: 1, d: 2 })
  const byId = await graph.run(pageRank({ seeds: ['b'] }))
  for (const ranks of [results.rank, await graph.run(pageRank({ seeds: bad }))]) {
    for (const id of 'abcde') t.true(Math.abs(ranks.get(id) - byId.get(id)) < 2e-4, id)
  }

  for (const source of [[], [0.5], {}, { label: 1 }, { lable: 'Bad' }]) {
    t.throws(() => hops({ source }), { code: 'INVALID_OPTION', message: /source/ })
  }
  const [risk, refusal] = [
    hops({ source: { label: 'Bda' } }),
    { code: 'INVALID_OPTION', message: /did you mean "Bad"/ },
  ]
  await t.throwsAsync(Graph.open({ schema, algorithms: { risk } }), refusal)
  await t.throwsAsync(graph.run(risk), refusal)
})

test('size and members go by the labels of their own snapshot', async (t) => {
  const graph = await open(t, { schema, algorithms: { ring: components() } })
  await graph.addBatch({ src: ['acct:1', 'acct:2', 'acct:3'], dst: ['card', 'card', 'other'] })
  const before = (await graph.query()).results.ring
  graph.label('card', 'Bad')
  const after = (await graph.query()).results.ring
  t.deepEqual(
    [before, after].map((ring) => ring.size('acct:1', { label: 'Bad' })),
    [0, 1],
  )
  t.deepEqual(after.members('card', { label: 'Account' }), ['acct:1', 'acct:2'])
  t.deepEqual([after.members('card', { label: 'Account', limit: 1 }), after.size('card', {})], [['acct:1'], 3])
  t.throws(() => after.size('card', { label: 'Acount' }), { code: 'INVALID_OPTION', message: /did you mean "Account"/ })
  t.throws(() => after.size('card', { lable: 'Bad' }), { code: 'INVALID_OPTION', message: /Did you mean "label"/ })
})

test('bottom is the other end of top', async (t) => {
  const graph = await open(t, { algorithms: { far: hops({ source: 'a' }), edges: degree() } })
  await graph.addBatch({ src: [...'abbx'], dst: [...'bcdb'] })
  const { far, edges } = (await graph.query()).results
  t.deepEqual(far.bottom(3), [
    ['c', 2],
    ['d', 2],
    ['b', 1],
  ])
  t.deepEqual(
    [edges.bottom(2), edges.bottom().at(-1), edges.bottom(0)],
    [
      [
        ['a', 1],
        ['c', 1],
      ],
      ['b', 4],
      [],
    ],
  )
  t.throws(() => edges.bottom(-1), { code: 'INVALID_OPTION' })
})
