/** Queries of only some algorithms, and the paths, groups and changes of their results. */

import test from 'ava'
import { components, earliestArrival, hops, pageRank, shortestPaths } from 'edgetide'

import widest from '../examples/widest-path.js'
import firstCaller from './fixtures/algorithms/first-caller.js'
import { PlainModel, mixedStream } from './model.js'
import { open, random } from './support.js'

const code = 'INVALID_OPTION'

function differences(before, after, minDelta = 0) {
  const [old, now] = [new Map(before), new Map(after)]
  const moved = (id) => old.get(id) !== now.get(id) && !(Math.abs(old.get(id) - now.get(id)) < minDelta)
  return Object.fromEntries([...old.keys(), ...now.keys()].filter(moved).map((id) => [id, now.get(id)]))
}

/** The weights of the live edges for each hop of a path. */
function weightsAlong(path, edges, undirected) {
  const joins = (from, to) => (edge) =>
    (edge.src === from && edge.dst === to) || (undirected && edge.src === to && edge.dst === from)
  return path.slice(1).map((to, hop) => edges.filter(joins(path[hop], to)).map(({ weight }) => weight))
}

for (const [seed, threads] of [1, 2, 3, 4].entries()) {
  test(`many queries of some algorithms at once agree with the model, on ${threads} threads`, async (t) => {
    const [next, options] = [random(seed), { undirected: seed % 2 === 1, window: [20, '30events'][seed >> 1] }]
    const algorithms = { distance: shortestPaths({ source: 0 }), group: components(), width: widest({ source: '0' }) }
    const [graph, model, asked] = [await open(t, { ...options, threads, algorithms }), new PlainModel(options), []]
    const writable = graph.writable()
    for (const event of mixedStream(next, 600)) {
      model.apply(event)
      if (!writable.write(event)) await new Promise((resolve) => writable.once('drain', resolve))
      if (next(3) > 0) continue
      const only = Object.keys(algorithms).filter(() => next(3) > 0)
      const expected = { distance: model.distances('0'), group: model.components() }
      asked.push({ only, expected, edges: structuredClone(model.edges), answer: graph.query({ only }) })
    }
    const held = { distance: [], group: [], width: [] }
    for (const { only, expected, edges, answer } of asked) {
      const snapshot = await answer
      const { distance, group, width } = snapshot.results
      t.deepEqual(Object.keys(snapshot.results), only)
      const walk = (result, id) => {
        const path = result.path(id)
        t.deepEqual([path[0], path.at(-1)], ['0', id])
        return weightsAlong(path, edges, options.undirected)
      }
      for (const [id, value] of distance ?? []) {
        t.is(
          walk(distance, id).reduce((sum, weights) => sum + Math.min(...weights), 0),
          value,
        )
      }
      for (const [id, value] of width ?? []) t.is(Math.min(...walk(width, id).map((all) => Math.max(...all))), value)
      for (const [id, label] of group ?? []) {
        const members = expected.group.filter((entry) => entry[1] === label).map(([member]) => member)
        t.deepEqual([group.size(id), group.members(id)], [members.length, members])
      }
      for (const name of only) {
        const [result, since] = [snapshot.results[name], held[name][next(held[name].length + 1)]]
        if (expected[name]) t.deepEqual([...result], expected[name])
        t.deepEqual(Object.fromEntries(result.changes()), differences(held[name].at(-1)?.results[name], result))
        const minDelta = name === 'group' ? 0 : next(4)
        if (since)
          t.deepEqual(
            Object.fromEntries(result.changes({ since, minDelta })),
            differences(since.results[name], result, minDelta),
          )
        held[name].push(snapshot)
      }
    }
  })
}

test('groups have a least size, members a limit, and unknown ids nothing', async (t) => {
  const graph = await open(t, { algorithms: { group: components(), hop: hops({ source: 'c' }) } })
  await graph.addBatch({ src: ['a', 'c', 'd'], dst: ['b', 'd', 'e'], time: [1, 2, 3] })
  const { group, hop } = (await graph.query()).results
  t.deepEqual([group.groups(10, { minSize: 3 }), group.members('e', { limit: 2 })], [[['c', 3]], ['c', 'd']])
  t.deepEqual(group.groups(10, { minSize: 3, members: 2 }), [['c', 3, ['c', 'd']]])
  t.deepEqual([group.size('z'), group.members('z'), hop.path('z'), hop.path('a')], [0, [], undefined, undefined])
  t.deepEqual([hop.path('c'), hop.path('e')], [['c'], ['c', 'd', 'e']])
  t.deepEqual((await graph.run(earliestArrival({ source: 'c' }))).path('e'), ['c', 'd', 'e'])
  t.deepEqual((await graph.run(components())).members('b'), ['a', 'b'])
})

test('changes list a vertex whose value was a vertex that has left', async (t) => {
  const graph = await open(t, { algorithms: { caller: firstCaller() }, threads: 2 })
  graph.add('ann', 'bob')
  graph.add('bob', 'cy')
  t.is((await graph.query()).results.caller.get('bob'), 'ann')
  graph.deleteVertex('ann')
  const { caller } = (await graph.query()).results
  t.deepEqual(caller.changes(), [['bob', undefined]])
  t.deepEqual([caller.size('bob'), caller.members('bob'), caller.groups()], [0, [], [['bob', 1]]])
  t.deepEqual((await graph.query()).results.caller.changes(), [])
})

for (const [kind, make] of Object.entries({ 'a built-in': pageRank, "an author's": firstCaller })) {
  for (const wasAsked of [false, true]) {
    test.serial(
      `${kind} algorithm left out ${wasAsked ? 'after one query' : 'from the start'} holds no more memory`,
      async (t) => {
        const graph = await open(t, {
          algorithms: { group: components(), idle: make() },
          window: '2000events',
          threads: 2,
        })
        const memory = []
        for (let round = 0; round < 60; round++) {
          const src = Uint32Array.from({ length: 5000 }, (_, index) => 5000 * round + index)
          await graph.addBatch({ src, dst: src.map((id) => id + 1) })
          await graph.query(wasAsked && round === 0 ? {} : { only: ['group'] })
          memory.push(graph.stats().memory)
        }
        t.true(Math.max(...memory.slice(30)) < 1.3 * Math.max(...memory.slice(0, 30)), String(memory))
        const { idle } = (await graph.query({ only: ['idle'] })).results
        t.is([...idle].length, kind === 'a built-in' ? 2001 : 2000)
      },
    )
  }
}

test('what cannot be answered is refused with the mend, and the graph goes on', async (t) => {
  const algorithms = { rank: pageRank(), group: components() }
  const [graph, other] = [await open(t, { algorithms }), await open(t, { algorithms })]
  graph.add('a', 'b')
  await t.throwsAsync(graph.query({ only: ['grup'] }), { code, message: /'grup'.*its algorithms are rank, group/ })
  await t.throwsAsync(graph.query({ only: 'group' }), { code, message: /an array/ })
  const [partial, foreign, disposed] = [await graph.query({ only: ['rank'] }), await other.query(), await graph.query()]
  disposed[Symbol.dispose]()
  const { rank, group } = (await graph.query()).results
  for (const [call, message] of [
    [() => group.changes({ since: foreign }), /another graph/],
    [() => group.changes({ since: partial }), /without the result "group"/],
    [() => group.changes({ since: group }), /an earlier snapshot/],
    [() => group.changes({ since: null }), /an earlier snapshot/],
    [() => group.changes(partial), /no option/],
    [() => rank.changes({ minDelta: NaN }), /^minDelta/],
    [() => group.members('a', { limit: -1 }), /^limit/],
    [() => group.members('a', 3), /an object/],
    [() => group.groups(1, { minSize: '2' }), /^minSize/],
    [() => group.path('a'), /for path algorithms/],
    [() => rank.size('a'), /name groups/],
    [() => rank.members('a'), /name groups/],
  ]) {
    t.throws(call, { code, message })
  }
  t.throws(() => group.changes({ since: disposed }), { code: 'CLOSED' })
  t.deepEqual((await graph.query({ only: [] })).results, {})
})
