/** Types, keys, properties and labels, through calls, batches and event objects. */

import { Dictionary, Int32, Int64, Table, Utf8, tableFromArrays, vectorFromArray } from 'apache-arrow'
import test from 'ava'
import { Graph } from 'edgetide'

import { PlainModel, SCHEMA as schema, describedStream } from './model.js'
import { collect, open, random, scratch, script } from './support.js'

const edgesIn = (graph) => collect(graph.edges())

test('an edge has what it was given, and nothing else', async (t) => {
  const graph = await open(t, { schema })
  graph.add('a', 'b', { type: 'pay', key: 9n, amount: 0, currency: '', online: false, note: 'extra', time: 1, ttl: 5 })
  graph.add('a', 'b', { type: null, key: null, amount: null, currency: undefined })
  const full = {
    src: 'a',
    dst: 'b',
    weight: 1,
    time: 1,
    until: 6,
    type: 'pay',
    key: '9',
    amount: 0,
    currency: '',
    online: false,
  }
  const bare = { src: 'a', dst: 'b', weight: 1, time: 1 }
  t.deepEqual(await edgesIn(graph), [full, bare])
  t.deepEqual(
    [await graph.edgesOf('b'), (await graph.neighborhood('a')).edges],
    [
      [bare, full],
      [bare, full],
    ],
  )
  t.deepEqual([await graph.edge(9), await graph.edge('09')], [full, undefined])
})

test('with no schema those are extra keys, and the calls that need one say so', async (t) => {
  const graph = await open(t)
  graph.add('a', 'b', { weight: 2, type: 'pay', key: 'k', amount: NaN })
  graph.add('a', 'b', { weight: 3, key: 'k' })
  graph.delete('a', 'b', { time: 1, type: 'card', key: 'other' })
  t.throws(() => graph.label('a', 'Bad'), { code: 'INVALID_INPUT', message: /no label "Bad"; declare it/ })
  t.throws(() => graph.deleteEdge('k'), { code: 'INVALID_INPUT', message: /schema: \{ keys: true \}/ })
  await t.throwsAsync(graph.edge('k'), { code: 'INVALID_OPTION', message: /schema: \{ keys: true \}/ })
  await t.throwsAsync(graph.addBatch({ src: ['a'], dst: ['b'], type: ['pay'] }), { message: /no option "type"/ })
  await t.throwsAsync(graph.addBatch({ src: ['a'], dst: ['b'], op: ['label'] }), { code: 'INVALID_INPUT' })
  await t.throwsAsync(graph.load([{ op: 'unlabel', src: 'a', label: 'Bad' }]), { code: 'INVALID_INPUT' })
  t.deepEqual([await edgesIn(graph), await graph.labelsOf('a')], [[{ src: 'a', dst: 'b', weight: 3 }], []])
  t.is(graph.stats().events, 3)
})

test('an event that is delivered twice does no harm, and a key finds its edge whatever the ends', async (t) => {
  const graph = await open(t, { schema, threads: 3 })
  for (let round = 0; round < 2; round++) graph.add('a', 'b', { key: 'tx', amount: 5 })
  graph.add('a', 'b', { key: 'other' })
  graph.update('x', 'y', { key: 'tx', type: 'not read', weight: 4 })
  t.deepEqual(await graph.edge('tx'), { src: 'a', dst: 'b', weight: 4, key: 'tx', amount: 5 })
  graph.deleteEdge('other')
  graph.deleteEdge('other')
  await graph.addBatch({ op: ['delete'], key: ['tx'] })
  t.like(await graph.query(), { events: 7, edges: 0, missed: 1 })
})

test('a label needs no edge, and goes with unlabel or deleteVertex', async (t) => {
  const graph = await open(t, { schema })
  graph.label('acct:1', 'Shop')
  await graph.addBatch({ op: ['label', 'label', 'unlabel'], src: ['acct:1', 7, 7], label: ['Bad', 'Bad', 'Bad'] })
  t.deepEqual([await graph.labelsOf('acct:1'), await graph.labelsOf(7)], [['Bad', 'Account', 'Shop'], []])
  t.like(await graph.query(), { events: 4, vertices: 0, missed: 0 })
  graph.deleteVertex('acct:1')
  t.deepEqual(await graph.labelsOf('acct:1'), ['Account'])
})

const BAD_EVENTS = [
  [{ type: 'Pya' }, /there is no type "Pya"; did you mean "pay"\?/],
  [{ type: 'transfer' }, /give one of "pay", "card"/],
  [{ type: 3 }, /type is 3; give a string/],
  [{ key: 1.5 }, /key is 1.5/],
  [{ key: '\ud800' }, /lone surrogate/],
  [{ amount: NaN }, /amount is NaN; give a finite number/],
  [{ amount: Infinity }, /amount is Infinity/],
  [{ amount: '5' }, /amount is '5'/],
  [{ currency: 5 }, /currency is 5; give a string/],
  [{ currency: 'é'.repeat(40_000) }, /currency is 80000 bytes long/, 'LIMIT'],
  [{ online: 1 }, /online is 1; give true or false/],
  [{ currency: 'new', dst: 0.5 }, /dst is 0.5/],
  [{ op: 'label', label: 'bad' }, /there is no label "bad"; did you mean "Bad"\?/],
  [{ op: 'unlabel', label: 'Account' }, /belongs to every id that starts with 'acct:'/],
  [{ op: 'label' }, /label is undefined/],
] as const

test('a bad type, label or value is refused at its own call, and changes nothing', async (t) => {
  const good = { op: 'add', src: 'a', dst: 'b', type: 'pay', currency: 'EUR' }
  for (const [part, message, code = 'INVALID_INPUT'] of BAD_EVENTS) {
    const [graph, bad] = [await open(t, { schema, threads: 1 }), { ...good, src: 'refused', ...part }]
    graph.add('a', 'b', good)
    const call = () => (bad.op === 'add' ? graph.add(bad.src, bad.dst, bad) : graph[bad.op](bad.src, bad.label))
    t.throws(call, { code, message })
    graph.add('a', 'b', good)
    const batch = Object.fromEntries(Object.keys(bad).map((name) => [name, [good[name], bad[name]]]))
    t.regex((await t.throwsAsync(graph.addBatch(batch), { code, message })).message, /^addBatch, index 1: /)
    t.regex((await t.throwsAsync(graph.load([bad]), { code, message })).message, /^item 1 of the input: /)
    t.like(await graph.load([bad, good], { skipBad: true, onNotice() {} }), { events: 1, skipped: 1 })
    t.deepEqual(await edgesIn(graph), Array(3).fill({ src: 'a', dst: 'b', weight: 1, type: 'pay', currency: 'EUR' }))
    await graph.close()
  }
})

test('a misspelled property is refused, unless the event has the property too', async (t) => {
  const graph = await open(t, { schema })
  const message = /did you mean "amount"\?/
  t.throws(() => graph.add('a', 'b', { amuont: 5 }), { code: 'INVALID_INPUT', message })
  t.throws(() => graph.set('a', 'b', { type: 'pay', Amount: 5 }), { code: 'INVALID_INPUT', message })
  await t.throwsAsync(graph.load([{ src: 'a', dst: 'b', amonut: 5 }]), { code: 'INVALID_INPUT', message })
  await t.throwsAsync(graph.addBatch({ src: [1], dst: [2], amuont: [5] }), { message: /Did you mean "amount"\?/ })
  t.throws(() => graph.deleteEdge(undefined), { code: 'INVALID_INPUT', message: /^deleteEdge: key is undefined/ })
  t.throws(() => graph.label('a', 'Bad', 5), { code: 'INVALID_INPUT', message: /give \{ time \}/ })
  graph.add('a', 'b', { amounts: [2, 3], amount: 5 })
  graph.add('a', 'b', { amounts: [], amount: null })
  t.like(await graph.query(), { events: 2 })
})

test('declared keys get no warning, but a property in an update does', async (t) => {
  const { stderr } = await script(`
    const graph = await edgetide.Graph.open({ schema: { types: true, properties: { deleted: 'boolean', times: 'number' } } })
    graph.add(1, 2, { type: 'delete', deleted: true, times: 2 })
    graph.add(1, 2, { time: 1, tpye: 'a' })
    for (const times of [1, 2]) graph.update(1, 2, { weight: 2, times })
    await graph.close()`)
  t.deepEqual(stderr.match(/(?<=EdgetideWarning: ).*?[;,]/g), [
    'unknown key "tpye" in an event;',
    'times is ignored in an update,',
  ])
})

const names = (count, value) => Object.fromEntries(Array.from({ length: count }, (_, at) => [`n${at}`, value]))

const BAD_SCHEMAS = [
  [{ propertys: {} }, /Did you mean "properties"\?/],
  [{ labels: { A: { prefx: 'a' } } }, /Did you mean "prefix"\?/],
  [{ labels: ['Bad'] }, /as in \{ Bad: \{\} \}/],
  [{ labels: { A: { prefix: '' } } }, /prefix/],
  [{ properties: { amount: 'string' } }, /schema.properties.amount is 'string'; give 'number', 'text'/],
  [{ properties: new Map([['a', 'text']]) }, /an object that names each/],
  [{ properties: { time: 'number' } }, /own key/],
  [{ properties: names(33, 'number') }, /at most 32/],
  [{ labels: names(33, {}) }, /at most 32/],
  [{ types: 'pay' }, /an array of names, or true/],
  [{ types: ['pay', 'pay'] }, /twice/],
  [{ keys: 'yes' }, /schema.keys/],
  [null, /schema/],
] as const

test('a bad schema is refused with its cause', async (t) => {
  for (const [bad, message] of BAD_SCHEMAS) {
    await t.throwsAsync(Graph.open({ schema: bad }), { code: 'INVALID_OPTION', message })
  }
  await t.throwsAsync(Graph.open({ schema, appendOnly: true }), { code: 'INVALID_OPTION', message: /key/ })
})

test('the last of 32 properties and labels work, and so do names that every object inherits', async (t) => {
  const odd = JSON.parse('{ "__proto__": "text", "constructor": "number", "toString": "boolean" }')
  const graph = await open(t, { schema: { properties: { ...odd, ...names(29, 'number') }, labels: names(32, {}) } })
  const given = JSON.parse('{ "__proto__": "p", "constructor": 1, "n28": 2 }')
  graph.add('a', 'b', given)
  graph.add('a', 'b', { n0: 1 })
  await graph.addBatch({ src: ['a'], dst: ['b'], toString: [true] })
  graph.label('a', 'n31')
  const details = (await edgesIn(graph)).map((edge) => Object.entries(edge).slice(3))
  t.deepEqual(details, [Object.entries(given), [['n0', 1]], [['toString', true]]])
  t.deepEqual(await graph.labelsOf('a'), ['n31'])
})

test('large batches of typed arrays carry attributes across blocks, and long texts too', async (t) => {
  const [graph, length] = [await open(t, { schema }), 20_000]
  const ids = Uint32Array.from({ length }, (_, at) => at)
  const currency = Array.from(ids, (at) => (at % 50 === 0 ? `${at}é`.repeat(2000) : at % 3 ? `c${at % 7}` : undefined))
  const batch = { src: ids, dst: ids, until: Float64Array.from(ids, (at) => at + 1), time: new Float64Array(length) }
  const described = { ...batch, currency, key: Array.from(ids, (at) => `k${at}`), amount: Float64Array.from(ids) }
  const message = /^addBatch, index 19999: amount is NaN/
  await t.throwsAsync(graph.addBatch({ ...described, amount: described.amount.with(-1, NaN) }), { message })
  await graph.addBatch(described)
  graph.add('a', 'b', { ttl: 1 })
  const expected = Array.from(ids, (at) => ({
    src: `${at}`,
    dst: `${at}`,
    weight: 1,
    time: 0,
    until: at + 1,
    key: `k${at}`,
    amount: at,
    ...(currency[at] && { currency: currency[at] }),
  }))
  t.deepEqual(await edgesIn(graph), [...expected, { src: 'a', dst: 'b', weight: 1, time: 0, until: 1 }])

  await graph.addBatch({ ...described, src: new Uint32Array(length) })
  t.deepEqual(await graph.edgesOf(0), expected.map((edge) => ({ ...edge, src: '0' })).reverse())
})

test('Arrow columns carry attributes, from dictionaries in chunks and slices too', async (t) => {
  const part = (type, key) =>
    tableFromArrays({ src: Int32Array.of(1, 2), amount: BigInt64Array.of(5n, 6n) }).assign(
      new Table({
        type: vectorFromArray(type, new Dictionary(new Utf8(), new Int32(), 1)),
        key: vectorFromArray(key, new Int64()),
      }),
    )
  const table = part(['card', 'pay'], [1n, 2n ** 60n + 1n])
    .concat(part([null, 'card'], [null, 2n ** 60n]))
    .slice(1)
  const graph = await open(t, { schema })
  const columns = Object.fromEntries(['src', 'amount', 'type', 'key'].map((name) => [name, table.getChild(name)]))
  await graph.addBatch({ ...columns, dst: columns.src })
  t.deepEqual(
    (await edgesIn(graph)).map(({ type, key, amount }) => [type, key, amount]),
    [
      ['pay', `${2n ** 60n + 1n}`, 6],
      [undefined, undefined, 5],
      ['card', `${2n ** 60n}`, 6],
    ],
  )
})

test('upsert, bipartite and transpose apply to event objects with attributes', async (t) => {
  const graph = await open(t, { schema })
  const events = [
    { src: 1, dst: 1, type: 'pay', amount: 1 },
    { src: 1, dst: 1, type: 'card', key: 'k' },
    { src: 1, dst: 1, type: 'pay', amount: 2 },
    { op: 'delete', key: 'k' },
    { op: 'label', src: 1, label: 'Bad' },
  ]
  await graph.load(events, { upsert: true, bipartite: true, transpose: true })
  t.deepEqual(await edgesIn(graph), [{ src: 'R1', dst: 'L1', weight: 1, type: 'pay', amount: 2 }])
  t.deepEqual(await graph.labelsOf('L1'), ['Bad'])
})

test("a graph's edges, given to an empty one, make the same graph", async (t) => {
  const options = { schema, window: 60, late: 'keep' }
  const [graph, loaded, called] = await Promise.all([1, 2, 3].map((threads) => open(t, { ...options, threads })))
  const [events, model] = [describedStream(random(5), 300), new PlainModel(options)]
  for (const event of events) model.apply(event)
  await graph.load(events)
  await loaded.load(graph.edges())
  for await (const edge of graph.edges()) called.add(edge.src, edge.dst, edge)
  t.true(model.edges.length > 10)
  for (const copy of [loaded, called]) t.deepEqual(await edgesIn(copy), model.read())
  model.advance(model.clock + 20)
  loaded.advance(model.clock)
  t.deepEqual(await edgesIn(loaded), model.read())
})

test("with late: 'keep' an event keeps its time, on the wall clock too", async (t) => {
  const graph = await open(t, { window: '30d', clock: 'wall', late: 'keep', timeUnit: 'ms' })
  const ago = (days) => Date.now() - days * 86_400_000
  const [old, recent] = [ago(29), ago(1)]
  for (const time of [recent, ago(40), old]) graph.add('a', 'b', { time })
  t.deepEqual(
    (await graph.edgesOf('a')).map(({ time }) => time),
    [old, recent],
  )
  t.like(graph.stats(), { events: 3, late: 3, dropped: 0 })
  graph.advance(ago(-2))
  t.deepEqual(
    (await edgesIn(graph)).map(({ time }) => time),
    [recent],
  )
})

test('a restore may leave the schema out or add to it, and may not drop from it', async (t) => {
  const [graph, restore] = [await open(t, { schema }), scratch(t, 'graph')]
  const edge = { src: 'a', dst: 'b', weight: 1, type: 'card', key: 'k', amount: 2, currency: 'EUR' }
  graph.add('a', 'b', edge)
  graph.label('a', 'Shop')
  await graph.save(restore)
  const larger = {
    types: ['refund', ...schema.types],
    keys: true,
    properties: { fee: 'number', online: 'boolean', currency: 'text', amount: 'number' },
    labels: { Shop: {}, A: { prefix: 'a' }, ...schema.labels },
  }
  const [same, more] = [await open(t, { restore }), await open(t, { restore, schema: larger })]
  t.throws(() => same.add('a', 'b', { type: 'refund' }), { code: 'INVALID_INPUT' })
  same.add('c', 'd', { type: 'pay', online: true })
  more.add('c', 'd', { type: 'refund', fee: 1 })
  t.deepEqual(await edgesIn(same), [edge, { src: 'c', dst: 'd', weight: 1, type: 'pay', online: true }])
  t.deepEqual(await edgesIn(more), [edge, { src: 'c', dst: 'd', weight: 1, type: 'refund', fee: 1 }])
  t.deepEqual([await same.labelsOf('a'), await more.labelsOf('a')], [['Shop'], ['Shop', 'A']])
  for (const [less, message] of [
    [{ ...schema, keys: false }, /keys/],
    [{ ...schema, labels: {} }, /"Bad"/],
    [{}, /"pay"/],
  ]) {
    await t.throwsAsync(Graph.open({ restore, schema: less }), { code: 'INVALID_OPTION', message })
  }
})

test('a checkpoint with no schema may gain one', async (t) => {
  const [graph, restore] = [await open(t), scratch(t, 'graph')]
  graph.add('acct:1', 'b')
  await graph.save(restore)
  const restored = await open(t, { restore, schema })
  restored.set('acct:1', 'b', { type: 'pay' })
  t.deepEqual(
    (await edgesIn(restored)).map(({ type }) => type),
    [undefined, 'pay'],
  )
  t.deepEqual(await restored.labelsOf('acct:1'), ['Account'])
})

test('a batch of event objects is taken whole or not at all, in one block or in many', async (t) => {
  for (const count of [3, 20_000]) {
    const graph = await open(t, {
      schema: { keys: true, properties: { amount: 'number' }, labels: { Bad: {} } },
      window: 9,
    })
    const adds = Array.from({ length: count }, (_, at) => ({ src: 'a', dst: at, key: at, amount: at, time: 5 }))
    for (const [bad, code, cause] of [
      [null, 'INVALID_INPUT', 'the event is null'],
      [{ src: 'a', dst: 'b', amuont: 1 }, 'INVALID_INPUT', 'did you mean "amount"'],
      [{ src: 'a', dst: 'b', time: 4 }, 'LATE_EVENT', ''],
    ]) {
      await t.throwsAsync(graph.addBatch([...adds, bad]), {
        code,
        message: RegExp(`^addBatch, index ${count}: .*${cause}`),
      })
    }
    await graph.addBatch([])
    t.is((await graph.query()).events, 0)

    await graph.addBatch([...adds, { op: 'delete', key: 0 }, { op: 'label', src: 'a', label: 'Bad' }])
    t.like(await graph.query(), { events: count + 2, edges: count - 1 })
    t.deepEqual(await graph.edge(2), { src: 'a', dst: '2', weight: 1, time: 5, key: '2', amount: 2 })
    t.deepEqual([await graph.edge(0), await graph.labelsOf('a')], [undefined, ['Bad']])
  }
})
