/** Nothing refused has an effect, and nothing mistyped passes in silence. */

import { PassThrough, Readable } from 'node:stream'

import test from 'ava'

import { originOf } from '../dist/graph/checkpoint.js'
import { Core } from '../dist/graph/core.js'
import { collect, open, scratch, script } from './support.js'

test('a load that is refused leaves its source as it was', async (t) => {
  const [graph, closed, first] = [await open(t), await open(t), new PassThrough()]
  const loading = graph.load(first)
  await closed.close()
  const stream = Readable.from(['a b\n', 'b c\n'])
  const events = (function* () {
    yield { src: 'c', dst: 'd' }
  })()
  for (const source of [stream, events]) {
    await t.throwsAsync(graph.load(source), { code: 'BUSY' })
    await t.throwsAsync(graph.replay(source, { interleave: true }).next(), { code: 'BUSY' })
    await t.throwsAsync(closed.load(source), { code: 'CLOSED' })
  }
  first.end('x y\n')
  await loading
  t.deepEqual([(await graph.load(stream)).events, (await graph.load(events)).events], [2, 1])
})

test('a symmetric file makes a graph undirected only with its first edge', async (t) => {
  const matrix = (row) => scratch(t, 'input.mtx', `%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n${row}\n`)
  const [refused, taken] = [await open(t), await open(t)]
  await t.throwsAsync(refused.load(matrix('2 1 heavy')), { code: 'INVALID_INPUT' })
  await t.throwsAsync(refused.load(matrix('2 1 5'), { signal: AbortSignal.abort() }), { code: 'ABORTED' })
  refused.add(2, 1)
  await taken.load(matrix('2 1 5'))
  for (const graph of [refused, taken]) graph.delete(1, 2)
  t.deepEqual([(await refused.query()).edges, (await taken.query()).edges], [1, 0])
  await t.throwsAsync(refused.load(matrix('2 1 5')), { code: 'INVALID_OPTION', message: /undirected/ })
})

test('the empty id is one vertex by every way in', async (t) => {
  const graph = await open(t)
  graph.add('', 'b')
  await graph.addBatch({ src: [''], dst: ['b'] })
  await graph.load([{ src: '', dst: 'b' }])
  t.deepEqual(await collect(graph.edges()), Array(3).fill({ src: '', dst: 'b', weight: 1 }))
})

test('events that the timed flush cannot hand over end the graph', async (t) => {
  const core = await Core.open(await originOf({ threads: 1 }))
  t.teardown(() => core.close())
  core.writer.write(0, 'a', 'b')
  Object.defineProperty(core.native, 'give', { value: () => JSON.parse('broken') })
  await new Promise(setImmediate)
  await t.throwsAsync(core.drain(), { code: 'INTERNAL', message: /broken/ })
})

/** The process warnings of a script that has a `graph`. */
async function warningsOf(source) {
  const { stdout } = await script(`process.on('warning', ({ message }) => console.log(message))
    const graph = await edgetide.Graph.open({ threads: 1 })
    ${source}
    await new Promise(setImmediate)
    console.log((await graph.query()).edges)`)
  return stdout.trim().split('\n')
}

test('a key that is close to a known one, or looks like an op, gets one warning', async (t) => {
  const lines = await warningsOf(`
    for (const twice of [1, 2]) {
      graph.add(1, 2, { weight: 2, tiem: 5 })
      graph.set(3, 4, { time: 6, Weight: 2 })
      await graph.load([{ src: 1, dst: 2, type: 'follows' }, { src: 1, dst: 2, type: 'delete', untill: 9 }])
      graph.writable().end({ src: 1, dst: 2, deleted: true })
    }
    const url = 'file:///own.js'
    const own = edgetide.defineAlgorithm({ url, params: { damping: 1 }, value: () => 0 })
    for (const twice of [1, 2]) own({ dampnig: 2, label: 'x' })`)
  const expected = [/"tiem".*"time"/, /"Weight".*"weight"/, /type: 'delete'.*op: 'delete'/, /"untill".*"until"/]
  expected.push(/deleted: true.*op: 'delete'/, /"dampnig".*own.js.*"damping"/, /^9$/)
  t.is(lines.length, expected.length, lines.join('\n'))
  for (const [index, line] of lines.entries()) t.regex(line, expected[index])
})

test('a whole record passes with no warning', async (t) => {
  const lines = await warningsOf(`
    const record = { src: 1, dst: 2, id: 7, ip: '', url: '', type: 'purchase', kind: 'D', user: 'u', deleted: false }
    graph.add(1, 2, record)
    await graph.load([record, { ...record, type: 'add' }, { ...record, op: 'add', action: 'update' }])
    graph.delete(1, 2, { ...record, type: 'delete' })`)
  t.deepEqual(lines, ['3'])
})
