import test from 'ava'
import { Graph, pageRank } from 'edgetide'
import { checkAlgorithm } from 'edgetide/testing'

import kCore from '../examples/k-core.js'
import labelPropagation from '../examples/label-propagation.js'
import hostedRank from '../examples/pagerank.js'
import widest from '../examples/widest-path.js'
import { cores, labels, ranks, widths } from './authoring/references.js'

const threads = [1, 2, 3, 7]

test.serial('widest path agrees with a search at each threshold', async (t) => {
  await t.notThrowsAsync(checkAlgorithm(widest({ source: 'a' }), { threads, reference: (graph) => widths(graph, 'a') }))
})

test.serial('PageRank agrees with power iteration', async (t) => {
  await t.notThrowsAsync(
    checkAlgorithm(hostedRank({ tolerance: 1e-6 }), { threads, reference: ranks, tolerance: 1e-6 }),
  )
})

test.serial('k-core agrees with peeling', async (t) => {
  await t.notThrowsAsync(checkAlgorithm(kCore(), { threads, reference: cores }))
})

test.serial('label propagation agrees with sequential rounds', async (t) => {
  await t.notThrowsAsync(
    checkAlgorithm(labelPropagation({ rounds: 6 }), { threads, reference: (graph) => labels(graph, 6) }),
  )
})

// Above 8 threads, mail is merged where it arrives and not where it is sent. The graph is more than a batch a thread.
for (const count of [2, 9]) {
  test.serial(`all four run beside a built-in on a larger graph at ${count} threads`, async (t) => {
    const algorithms = {
      width: widest({ source: '0' }),
      rank: hostedRank(),
      core: kCore(),
      label: labelPropagation({ rounds: 3 }),
      exact: pageRank({ tolerance: 1e-9 }),
    }
    const graph = await Graph.open({ algorithms, threads: count, window: '30000events' })
    t.teardown(() => graph.close())
    // Each run of four ids is a clique, and the lowest of each points to the lowest of the next.
    const pairs = [
      [0, 1],
      [0, 2],
      [0, 3],
      [1, 2],
      [1, 3],
      [2, 3],
    ]
    for (let id = 1; id < 3000; id++) graph.add(`old ${id}`, id, { weight: 9 })
    await graph.query()
    for (let first = 0; first < 15_000; first += 4) {
      for (const [src, dst] of pairs) graph.add(first + src, first + dst, { weight: 2 })
      graph.add(first, first + 4)
      if (first % 400 === 396) graph.delete(first, first + 4)
      else graph.update(first, first + 4, { weight: 3 })
    }
    const { width, rank, core, label, exact } = (await graph.query()).results

    t.deepEqual([width.summary.reached, width.get(396), width.get(399), width.get(400)], [400, 3, 2, undefined])
    t.true([...exact].reduce((error, [id, value]) => error + Math.abs(value - (rank.get(id) ?? NaN)), 0) <= 1e-4)
    t.deepEqual(
      [...core].filter(([, value]) => value !== 3),
      [['15000', 1]],
    )
    t.deepEqual([label.get(400), label.get(403)], ['400', '400'])
  })
}
