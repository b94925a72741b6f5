import test, { type ExecutionContext } from 'ava'
import { type Algorithm, Graph } from 'edgetide'
import { type LabeledGraph, checkAlgorithm } from 'edgetide/testing'

import widest from '../examples/widest-path.js'
import { outDegrees } from './authoring/references.js'
import buggy from './fixtures/algorithms/buggy.js'
import ledger from './fixtures/algorithms/ledger.js'
import tolls from './fixtures/algorithms/tolls.js'

const schema = {
  types: ['pay', 'card'],
  keys: true,
  properties: { amount: 'number', currency: 'text', online: 'boolean' },
  labels: { Shop: { prefix: 'shop:' }, Bad: {}, Suspect: {} },
} as const
const properties = { currency: ['€', '€', '$'] }
/** So long that a busy machine still gets to the end. */
const timeout = 200_000

function ledgerOf({ vertices, edges, undirected, labels }: LabeledGraph<typeof schema>): [string, number][] {
  return vertices.map((id) => {
    const paid = edges
      .filter(({ src, dst }) => dst === id || (undirected && src === id))
      .reduce((sum, { type, currency, amount = 0 }) => sum + (type === 'pay' && currency === '€' ? amount : 0), 0)
    return [id, paid * 10_001 + labels.get(id)!.length / 4]
  })
}

async function open(t: ExecutionContext, subject: Algorithm, options: object = {}) {
  const graph = await Graph.open({ schema, threads: 2, algorithms: { subject }, ...options })
  t.teardown(() => graph.close())
  return graph
}

for (const appendOnly of [false, true]) {
  test.serial(`a path algorithm reads attributes, and follows labels, with appendOnly ${appendOnly}`, async (t) => {
    const graph = await open(t, tolls(), { appendOnly, schema: { ...schema, keys: false } })
    const values = async () => Object.fromEntries((await graph.query()).results.subject)
    graph.add('a', 'b', { type: 'pay', amount: 5 })
    graph.add('b', 'c', { type: 'card', online: true })
    graph.add('b', 'd', { type: 'card', online: false })
    graph.add('c', 'b', { weight: 0 })
    t.deepEqual(await values(), {})
    graph.label('a', 'Bad')
    t.deepEqual(await values(), { a: 0, b: 5, c: 5 })
    graph.label('c', 'Suspect')
    t.deepEqual(await values(), { a: 0, b: 3, c: 3 })
    graph.unlabel('c', 'Suspect')
    graph.label('a', 'Suspect')
    graph.unlabel('a', 'Bad')
    t.deepEqual(await values(), { a: 3, b: 8, c: 8 })
    graph.unlabel('a', 'Suspect')
    t.deepEqual(await values(), {})
  })
}

test.serial('a path algorithm is exact under all events of a schema', async (t) => {
  await t.notThrowsAsync(checkAlgorithm(tolls(), { schema, timeout }))
})

test.serial('a program reads the attributes of added, listed and removed edges, and is woken by labels', async (t) => {
  await t.notThrowsAsync(checkAlgorithm(ledger(), { schema, properties, reference: ledgerOf, timeout }))
})

const VIEWS = [
  { types: ['pay'], where: 'amount > $least OR online', params: { least: 2 }, reversed: true },
  { weight: 'amount', without: ['Suspect'], window: 40 },
  { maxDegree: 4, undirected: true },
] as const

for (const [index, view] of VIEWS.entries()) {
  test.serial(`algorithms are exact on a view with ${Object.keys(view).join(', ')}`, async (t) => {
    const options = { schema, properties, timeout, seed: index, events: 150 }
    await t.notThrowsAsync(checkAlgorithm(tolls().on(view), options))
    await t.notThrowsAsync(checkAlgorithm(ledger().on(view), { ...options, reference: ledgerOf }))
  })
}

test.serial('algorithms that know of no schema are exact on a view', async (t) => {
  const options = { threads: [2], undirected: false, events: 100, timeout }
  await t.notThrowsAsync(checkAlgorithm(widest({ source: 'a' }).on({ where: 'weight % 3 > 0' }), options))
  await t.notThrowsAsync(checkAlgorithm(buggy().on({ without: ['Bad'], weight: 'amount' }), { ...options, schema }))
})

test.serial('a fault that needs a label is shrunk, and listed with the schema', async (t) => {
  const check = checkAlgorithm(ledger({ forgetsLabels: true }), { schema, threads: [1], undirected: false, timeout })
  const { message } = await t.throwsAsync(check, { code: 'CHECK_FAILED', message: /a fresh run on the same graph/ })
  t.regex(message, /schema: \{ types: \[ 'pay', 'card' \], .* labels: \{ Shop: \{ prefix: 'shop:' \}/)
  t.regex(message, /graph\.(un)?label\('[^']+', '(Bad|Suspect)', \{ time: \d+ \}\)/)
  t.true(message.match(/graph\./g)!.length <= 8, message)
})

test.serial('a fault on a view is found', async (t) => {
  const subject = buggy({ bug: 'forgets' }).on({ weight: 'amount' })
  const options = { schema, weights: [1], reference: outDegrees, threads: [1], undirected: false, timeout }
  await t.throwsAsync(checkAlgorithm(subject, options), { code: 'CHECK_FAILED', message: /amount: 7/ })
})

test.serial('a misspelled property or label fails with the nearest', async (t) => {
  for (const [params, message] of [
    [{ toll: 'amout' }, /no property "amout"; did you mean "amount"\?/],
    [{ label: 'bad' }, /no label "bad"; did you mean "Bad"\?/],
  ] as const) {
    const graph = await open(t, tolls(params))
    graph.add('a', 'b')
    graph.label('a', 'Bad')
    await t.throwsAsync(graph.query(), { code: 'ALGORITHM_FAILED', message })
  }
})

test.serial('with no schema an edge has no type, and a vertex no labels', async (t) => {
  const graph = await open(t, ledger(), { schema: undefined })
  graph.add('a', 'b', { weight: 2, type: 'pay', amount: 5, currency: '€' })
  t.deepEqual(Object.fromEntries((await graph.query()).results.subject), { a: 0, b: 0 })
})

test('values that do not fit the schema are refused', async (t) => {
  const check = (given: object) => checkAlgorithm(ledger(), { schema, properties: given })
  await t.throwsAsync(check({ amout: [1] }), { code: 'INVALID_OPTION', message: /did you mean "amount"/ })
  await t.throwsAsync(check({ amount: ['1'] }), { code: 'INVALID_OPTION', message: /^properties\.amount .* finite/ })
})
