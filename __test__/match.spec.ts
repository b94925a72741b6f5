/** `graph.match`. The meaning of queries is tested in `crates/query`, and on random streams in `crates/algorithms`. */

import { setTimeout as sleep } from 'node:timers/promises'

import test from 'ava'

import { open, script } from './support.js'

const schema = { types: ['pay', 'card'], keys: true, properties: { amount: 'number' }, labels: { Bad: {} } }

/** Every vertex has an edge to every other, so the paths of a few hops are past counting. */
async function complete(t, size, options = {}) {
  const [graph, pairs] = [await open(t, options), Array.from({ length: size * size }, (_, at) => at)]
  await graph.addBatch({ src: pairs.map((at) => at % size), dst: pairs.map((at) => Math.floor(at / size)) })
  return graph
}

test('a vertex comes as its id, an edge as reads give it, and a path as its edges', async (t) => {
  const graph = await open(t, { schema })
  graph.add('ann', 'bob', { type: 'pay', key: 'k', amount: 5, time: 1, ttl: 100 })
  graph.add('bob', 7, { weight: 2 })
  const rows = graph.match('MATCH p = (a {id: $who})-[e]->()-->(c) RETURN a, e, p, c.id', { params: { who: 'ann' } })
  const [second, first] = await graph.edgesOf('bob')
  graph.deleteVertex('bob')
  t.deepEqual(await rows, [{ a: 'ann', e: first, p: [first, second], 'c.id': '7' }])
  t.deepEqual(await graph.match('MATCH (a) RETURN a'), [])
})

test('numbers and texts cross as they are, and a parameter is never parsed', async (t) => {
  const [graph, id] = [await open(t), `'}) RETURN {} "\\\n\u0000é😀`]
  graph.add(id, 'b', { weight: 0.1 + 0.2 })
  const query =
    'MATCH (a {id: $id})-[e]->() RETURN a AS __proto__, e.weight AS w, [1 / 0, -1 / 0, 0 / 0] AS odd, [] AS none'
  const [row] = await graph.match(query, { params: { id } })
  t.deepEqual(Object.entries(row), [
    ['__proto__', id],
    ['w', 0.1 + 0.2],
    ['odd', [Infinity, -Infinity, NaN]],
    ['none', []],
  ])
})

test('a repeated text gets the parameters of each call', async (t) => {
  const graph = await open(t)
  for (const [src, weight] of [
    [1, 1],
    [1, 2],
    [2, 3],
  ])
    graph.add(src, 9, { weight })
  const count = async (who, least) =>
    (
      await graph.match('MATCH ({id: $who})-[e]->() WHERE e.weight >= $least RETURN count(*) AS n', {
        params: { who, least },
      })
    )[0].n
  t.deepEqual([await count(1, 1), await count('2', 1), await count(1, 2), await count(null, 2)], [2, 1, 1, 0])
  await t.throwsAsync(count([1], 2), { code: 'INVALID_QUERY', message: /a\.id IN list/ })
})

test('it reads a view, and a graph that keeps no in-edges', async (t) => {
  const [graph, growing] = [await open(t, { schema }), await open(t, { appendOnly: true })]
  for (const [dst, type] of [
    ['b', 'pay'],
    ['c', 'pay'],
    ['d', 'card'],
  ])
    for (const each of [graph, growing]) each.add('a', dst, each === graph ? { type, amount: 4 } : {})
  graph.label('c', 'Bad')
  const on = { types: ['pay'], without: ['Bad'], weight: 'amount', reversed: true }
  t.deepEqual(await graph.match('MATCH (x)-[e]->(y) RETURN x, y, e.weight AS w', { on }), [{ x: 'b', y: 'a', w: 4 }])
  t.deepEqual(await growing.match("MATCH ({id: 'b'})<--()-->(z) RETURN z ORDER BY z"), [{ z: 'c' }, { z: 'd' }])
  await t.throwsAsync(growing.match('MATCH (a) RETURN degree(a)'), { message: /appendOnly/ })
})

test('a bad query is refused with its place, and the graph goes on', async (t) => {
  const graph = await open(t, { schema })
  const message =
    'line 2, column 10: there is no property "amout"; did you mean "amount"?\n  RETURN e.amout\n           ^'
  await t.throwsAsync(graph.match('MATCH ()-[e]->()\nRETURN e.amout'), { code: 'INVALID_QUERY', message })
  await t.throwsAsync(graph.match(5), { code: 'INVALID_OPTION', message: /the query/ })
  await t.throwsAsync(graph.match('MATCH (a) RETURN a', { param: {} }), { code: 'INVALID_OPTION', message: /params/ })
  graph.add(1, 2, { time: Date.now() })
  await t.throwsAsync(graph.match("MATCH (a) RETURN duration('1d')"), { message: /timeUnit/ })
  t.is((await graph.match('MATCH (a) RETURN a')).length, 2)
})

test('many rows cross in pages, in their order', async (t) => {
  const graph = await complete(t, 30, { threads: 3 })
  const rows = await graph.match('MATCH (a)-->(b)-->(c) RETURN a.id + " " + b.id + " " + c.id AS path ORDER BY path')
  t.is(rows.length, 30 ** 3 - 30)
  t.true(rows.every((row, at) => at === 0 || rows[at - 1].path < row.path))
})

test('LIMIT ends a query that explodes, and without one it is refused', async (t) => {
  const graph = await complete(t, 150)
  t.is((await graph.match('MATCH p = (a)-[*12]->(b) RETURN p LIMIT 3')).length, 3)
  t.is((await graph.match('MATCH (a)-[*9]->(b) RETURN DISTINCT b LIMIT 100')).length, 100)
  await t.throwsAsync(graph.match('MATCH (a)-[*5]->(b) RETURN a'), {
    code: 'LIMIT',
    message: /1000000 rows.*add a LIMIT/,
  })
})

test('nothing waits for a query that explodes, and its signal or close ends it', async (t) => {
  const [graph, stop] = [await complete(t, 60), new AbortController()]
  const query = 'MATCH (a)-[*12]->(a) RETURN count(*)'
  const aborted = t.throwsAsync(graph.match(query, { signal: stop.signal }), { code: 'ABORTED' })
  const closed = t.throwsAsync(graph.match(query), { code: 'CLOSED' })
  await sleep(50)
  graph.add('x', 'y')
  t.deepEqual(await graph.match("MATCH ({id: 'x'})-->(y) RETURN y"), [{ y: 'y' }])
  stop.abort()
  await Promise.all([aborted, graph.close(), closed])
})

test('an aborted search stops using the processor', async (t) => {
  const { stdout } = await script(`
    const graph = await edgetide.Graph.open()
    for (let at = 0; at < 3600; at++) graph.add(at % 60, Math.floor(at / 60))
    await graph.match('MATCH (a)-[*12]->(a) RETURN count(*)', { signal: AbortSignal.timeout(200) }).catch(() => {})
    const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
    let used
    do {
      const before = process.cpuUsage()
      await sleep(300)
      used = process.cpuUsage(before).user
    } while (used > 5000)
    console.log('idle')`)
  t.is(stdout, 'idle\n')
})

test('groups that outgrow maxMemory fail only their query', async (t) => {
  const graph = await complete(t, 100, { maxMemory: '48MB' })
  await t.throwsAsync(graph.match('MATCH (a)-->(b)-->(c)-->(d) RETURN a, b, c, d, count(*) LIMIT 1'), {
    code: 'OUT_OF_MEMORY',
  })
  t.deepEqual(await graph.match('MATCH ()-->() RETURN count(*) AS n'), [{ n: 10_000 }])
})
