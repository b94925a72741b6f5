/** Seeded streams of every kind of event, seen through random views, against the plain model. */

import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'

import { Bool, Dictionary, Float64, Int16, Utf8, vectorFromArray } from 'apache-arrow'
import test from 'ava'
import { components, degree, hops, shortestPaths } from 'edgetide'

import { clusterOf, startWorkers } from './cluster-support.js'
import ownHops from './fixtures/algorithms/hops.js'
import { DESCRIBED_IDS, DESCRIBED_KEYS, PlainModel, SCHEMA, describedStream } from './model.js'
import { collect, open, random, scratch } from './support.js'

const SEEDS = Number(process.env.EDGETIDE_SEEDS ?? 1)
const NUMBERS = ['weight', 'time', 'ttl', 'until', 'amount']
const COLUMNS = ['op', 'src', 'dst', 'type', 'key', 'label', 'currency', 'online', ...NUMBERS]

const columnsOf = (events, convert = (values, _name) => values) =>
  Object.fromEntries(
    COLUMNS.map((name) => [
      name,
      convert(
        Array.from(events, (event) => event[name]),
        name,
      ),
    ]),
  )

function toVector(values, name) {
  const texts = name === 'key' ? new Utf8() : new Dictionary(new Utf8(), new Int16())
  const type = NUMBERS.includes(name) ? new Float64() : name === 'online' ? new Bool() : texts
  return vectorFromArray(
    Array.from(values, (value) => value ?? null),
    type,
  )
}

function call(graph, { op, src, dst, label, ...details }) {
  if (op === 'delete-vertex') graph.deleteVertex(src, details)
  else if (label) graph[op](src, label, details)
  else if (op === 'delete' && src === undefined) graph.deleteEdge(details.key, { time: details.time })
  else graph[op](src, dst, details)
}

const WAYS = {
  calls: (graph, events) => events.forEach((event) => call(graph, event)),
  async steps(graph, events) {
    for (const event of events) {
      call(graph, event)
      await graph.query()
    }
  },
  batch: (graph, events) => graph.addBatch(columnsOf(events)),
  arrow: (graph, events) => graph.addBatch(columnsOf(events, toVector)),
  writable: (graph, events) => pipeline(Readable.from(events), graph.writable()),
  objects: (graph, events) => graph.load(events),
}

/** Each expression with its parameters, and what it means. */
const CONDITIONS = [
  ['amount >= $least', { least: 2.5 }, ({ amount }) => (amount ?? -1) >= 2.5],
  ['weight > 4', {}, ({ weight }) => weight > 4],
  [
    'currency IN $kept OR online',
    { kept: ['EUR', '円'] },
    (edge) => ['EUR', '円'].includes(edge.currency) || !!edge.online,
  ],
  ["NOT type = 'pay'", {}, ({ type }) => type !== undefined && type !== 'pay'],
  ['key IS NULL AND time % 2 = 0', {}, ({ key, time }) => key === undefined && time % 2 === 0],
] as const

function randomView(next) {
  const pick = (items) => items[next(items.length)]
  const rarely = (part) => next(3) === 0 && part
  const [where, params, holds] = rarely(pick(CONDITIONS)) || []
  const view = {
    ...rarely({ types: pick([['pay'], ['card', SCHEMA.types[2]], SCHEMA.types]) }),
    ...(where && { where, params }),
    ...rarely({ window: 5 + next(30) }),
    ...rarely({ weight: 'amount' }),
    ...rarely({ without: pick([['Bad'], ['Account'], ['Shop', 'Bad']]) }),
    ...rarely({ maxDegree: 1 + next(8) }),
    ...pick([{}, {}, { undirected: true }, { reversed: true }]),
  }
  return { view, of: (model) => model.on(view, holds) }
}

const labeled = (model, label) => model.vertices.filter((id) => model.labelsOf(id).includes(label))
const unweighted = (model, edges = model.edges) =>
  Object.assign(new PlainModel(model.options), model, { edges: edges.map((edge) => ({ ...edge, weight: 1 })) })
const strengthOf = ({ edges }, id) =>
  edges.reduce((sum, { src, dst, weight }) => sum + weight * (Number(src === id) + Number(dst === id)), 0)

/** Each algorithm, and its values in a model of its view. */
const BUILT_IN = {
  group: [components(), (model) => model.components()],
  far: [shortestPaths({ source: [0, 'acct:1'] }), (model) => model.distances('0', 'acct:1')],
  risk: [hops({ source: { label: 'Bad' } }), (model) => unweighted(model).distances(...labeled(model, 'Bad'))],
  spent: [degree({ weighted: true }), (model) => model.vertices.map((id) => [id, strengthOf(model, id)])],
}
const WITH_OWN = {
  ...BUILT_IN,
  own: [
    ownHops({ source: 'x' }),
    (model) =>
      unweighted(
        model,
        model.edges.filter(({ weight }) => weight > 0),
      ).distances('x'),
  ],
}

async function checkReads(t, graph, whole, next, place) {
  const pick = (items) => items[next(items.length)]
  const [id, other, key, { view, of }] = [
    pick(DESCRIBED_IDS),
    pick(DESCRIBED_IDS),
    pick(DESCRIBED_KEYS),
    randomView(next),
  ]
  const [model, told] = [of(whole), `${place}, at ${id}, on ${JSON.stringify(view)}`]
  t.deepEqual(await collect(graph.edges()), whole.read(), place)
  t.deepEqual(
    await graph.edge(key),
    whole.read().find((edge) => edge.key === key),
    place,
  )
  t.deepEqual(await graph.labelsOf(id), whole.labelsOf(id), place)

  const newest = model.read().reverse()
  const own = newest.filter(({ src, dst }) => src === id || dst === id)
  t.deepEqual(await graph.edgesOf(id, { on: view }), own, told)
  const leaving = own.filter(({ src }) => src === id || model.options.undirected)
  t.deepEqual(await graph.edgesOf(id, { on: view, direction: 'out', limit: 2 }), leaving.slice(0, 2), told)
  t.deepEqual(await collect(graph.edges({ on: view })), model.read(), told)

  const near = new Set(own.flatMap(({ src, dst }) => [src, dst]))
  const { vertices, edges } = await graph.neighborhood(id, { on: view })
  t.deepEqual(
    [vertices.sort(), edges],
    [[...near].sort(), newest.filter(({ src, dst }) => near.has(src) && near.has(dst))],
    told,
  )
  t.is((await graph.route(id, other, { on: view }))?.distance, new Map(model.distances(id)).get(other), told)

  const [groups, expected] = [await graph.run(components().on(view)), new Map(model.components())]
  const members = labeled(model, 'Bad').filter((member) => expected.get(member) === expected.get(id))
  t.deepEqual([...groups], [...expected], told)
  t.deepEqual(
    [groups.members(id, { label: 'Bad' }), groups.size(id, { label: 'Bad' })],
    [members, members.length],
    told,
  )
}

/** `placing` gives the options that say where a graph runs, each time that one is opened. */
async function agree(t, seed, rules, placing, kinds = BUILT_IN) {
  const [next, path, model] = [random(seed), scratch(t, 'graph'), new PlainModel({ ...rules, schema: SCHEMA })]
  const cases = Object.entries(kinds).map(([name, [algorithm, solve]]) => ({
    name,
    algorithm,
    solve,
    ...randomView(next),
  }))
  const algorithms = Object.fromEntries(cases.map(({ name, algorithm, view }) => [name, algorithm.on(view)]))
  const stream = describedStream(next, 400)
  let graph = await open(t, { ...rules, schema: SCHEMA, late: 'keep', algorithms, ...(await placing(next)) })
  while (stream.length > 0) {
    const [events, way] = [stream.splice(0, 1 + next(next(8) ? 12 : 80)), Object.keys(WAYS)[next(6)]]
    await WAYS[way](graph, events)
    for (const event of events) model.apply(event)
    if (next(8) === 0) {
      model.advance(model.clock + next(6))
      graph.advance(model.clock)
    }
    if (next(12) === 0) {
      await graph.save(path)
      await graph.close()
      graph = await open(t, {
        restore: path,
        schema: next(2) ? SCHEMA : undefined,
        algorithms,
        ...(await placing(next)),
      })
    }
    const place = `seed ${seed}, event ${model.events}, by ${way}`
    const asked = cases.filter(() => next(4) > 0)
    const { results, ...counts } = await graph.query({ only: asked.map(({ name }) => name) })
    const sizes = { vertices: model.vertices.length, edges: model.edges.length }
    t.like(counts, { events: model.events, time: model.clock, missed: model.missed, ...sizes }, place)
    for (const { name, solve, view, of } of asked) {
      t.deepEqual([...results[name]], solve(of(model)), `${place}, ${name} on ${JSON.stringify(view)}`)
    }
    if (results.group) {
      const shops = labeled(cases[0].of(model), 'Shop').filter((id) => results.group.get(id) === results.group.get('x'))
      t.deepEqual(results.group.members('x', { label: 'Shop' }), shops, place)
    }
    if (next(2) === 0) await checkReads(t, graph, model, next, place)
  }
  await graph.close()
}

const anyThreads = (next) => ({ threads: [1, 2, 3, 7][next(4)] })

for (const [at, window] of [undefined, 40, '45events'].entries()) {
  for (const undirected of [false, true]) {
    test.serial(`views agree with the model across saves: window ${window}, undirected ${undirected}`, async (t) => {
      const first = 1000 * (2 * at + Number(undirected))
      for (let seed = 1; seed <= 4 * SEEDS; seed++) await agree(t, first + seed, { window, undirected }, anyThreads)
    })
  }
}

test.serial("an author's algorithm agrees too", async (t) => {
  const placing = (next) => ({ threads: 1 + next(2) })
  for (let seed = 1; seed <= 2 * SEEDS; seed++) await agree(t, 6000 + seed, { window: 40 }, placing, WITH_OWN)
})

test.serial('views agree under a memory limit', async (t) => {
  const placing = (next) => ({ ...anyThreads(next), maxMemory: '200MB' })
  for (let seed = 1; seed <= 3 * SEEDS; seed++)
    await agree(t, 7000 + seed, { window: seed % 2 ? 40 : undefined }, placing)
})

test.serial('views agree on a cluster', async (t) => {
  // A worker serves one graph at a time, and may not be free the moment that its graph is closed.
  const placing = async (next) => ({
    threads: 1 + next(2),
    cluster: clusterOf(...(await startWorkers(t, 1 + next(2)))),
  })
  for (let seed = 1; seed <= SEEDS; seed++) {
    await agree(t, 8000 + seed, { window: 40 }, placing)
    await agree(t, 9000 + seed, { undirected: true }, placing, WITH_OWN)
  }
})
