/**
 * The cost of schemas and views. `npm run bench:views -- [tenth|memory|five|attributes|keys|flat|steps|hubs]`.
 *
 * Each job of `view-jobs.ts` runs in a process of its own. `SHARE=0.1` runs on that share of each size, and `ROUNDS` is how
 * often each job runs, 3 by default. Memory is what the shards hold.
 */

import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'

import { local, median, report, runParts } from './support.js'
import type { Jobs } from './view-jobs.js'

const ROUNDS = Number(process.env.ROUNDS ?? 3)

type Figures<Name extends keyof Jobs> = Awaited<ReturnType<Jobs[Name]>>

/** Runs a job with each list of arguments in turns, and gives the median figures of each. */
function inTurns<Name extends keyof Jobs>(name: Name, ...cases: Parameters<Jobs[Name]>[]): Figures<Name>[] {
  const run = (values: unknown[]): Record<string, number> =>
    JSON.parse(
      `${execFileSync(process.execPath, [...process.execArgv, local('view-jobs.ts'), JSON.stringify([name, ...values])])}`,
    )
  const rounds = Array.from({ length: ROUNDS }, () => cases.map(run))
  return rounds[0].map((figures, at) => {
    const middles = Object.keys(figures).map((key) => [key, median(rounds.map((round) => round[at][key]))])
    return Object.fromEntries(middles)
  })
}

function compare(name: string, one: number, other: number, unit: string, most: number): void {
  const [first, second] = [one, other].map((figure) => Number((unit === 'MB' ? figure / 1e6 : figure).toPrecision(3)))
  report(name, one / other, 'at most', most, `${first} beside ${second} ${unit}`)
}

function tenth(): void {
  for (const name of ['components', 'pageRank', 'hops', 'degree']) {
    const [view, graph] = inTurns('tenth', [name, true], [name, false])
    assert.equal(view.values, graph.values)
    compare(`${name} on a view of a tenth, time to a graph of those edges`, view.seconds, graph.seconds, 's', 1.3)
  }
}

function memory(): void {
  const [part, same, whole] = [{ types: ['type0'] }, { types: ['type0'] }, { where: 'type IS NOT NULL' }]
  const [none, one, two, other, all] = inTurns(
    'viewed',
    [[]],
    [[part]],
    [[part, same]],
    [[part, { types: ['type1'] }]],
    [[whole]],
  )
  // A tenth of the edges has over a tenth of the vertices, and each of those has a value.
  compare('a view of a tenth, memory to a view of all edges', one.bytes - none.bytes, all.bytes - none.bytes, 'MB', 0.4)
  compare(
    'an algorithm on an equal view, memory to one on another view',
    two.bytes - one.bytes,
    other.bytes - one.bytes,
    'MB',
    0.7,
  )
}

function five(): void {
  for (const ids of ['text', 'integer']) {
    const [one, apart] = inTurns('five', [true, ids === 'text'], [false, ids === 'text'])
    assert.equal(one.values, apart.values)
    compare(`five algorithms on five views with ${ids} ids, memory to five graphs`, one.bytes, apart.bytes, 'MB', 0.5)
    compare(`five algorithms on five views with ${ids} ids, time to five graphs`, one.seconds, apart.seconds, 's', 0.67)
  }
}

function attributes(): void {
  const [plain, typed, keyed, short, long] = inTurns(
    'load',
    [null, []],
    [{ types: true, properties: { amount: 'number' } }, ['type', 'amount']],
    [{ keys: true }, ['key']],
    [{ properties: { short: 'text' } }, ['short']],
    [{ properties: { long: 'text' } }, ['long']],
  )
  const beside = `beside ${plain.bytesPerEdge.toPrecision(3)} with no schema`
  report('a type and a number, bytes more for an edge', typed.bytesPerEdge - plain.bytesPerEdge, 'at most', 12, beside)
  report(
    'a key of 16 characters, bytes more for an edge',
    keyed.bytesPerEdge - plain.bytesPerEdge,
    'at most',
    64,
    beside,
  )
  compare('a key of 16 characters, time of batches of integer ids to no schema', keyed.seconds, plain.seconds, 's', 1.5)
  compare(
    'repeated texts of 200 characters, memory to those of 3',
    long.bytesPerEdge,
    short.bytesPerEdge,
    'bytes',
    1.05,
  )
}

function keys(): void {
  for (const way of ['text', 'calls'] as const) {
    const [keyed, plain] = inTurns('keyed', [way, true], [way, false])
    compare(`a key of 16 characters, time of loading by ${way} to no schema`, keyed.seconds, plain.seconds, 's', 1.5)
  }
}

function flat(): void {
  const [long, short] = inTurns('everNew', [10], [1])
  compare('ever-new keys and texts, memory after ten million events to one', long.bytes, short.bytes, 'MB', 1.2)
}

function steps(): void {
  const [{ add, deleteEdge, label, source }] = inTurns('lone', [])
  compare('deleteEdge and its query, time to an add and its query', deleteEdge, add, 'µs', 2)
  compare('a label that takes a leaf out of a view, likewise', label, add, 'µs', 2)
  compare('a label that makes a leaf a source, likewise', source, add, 'µs', 2)
}

function hubs(): void {
  // Linear time gives about 10, and more once the graph outgrows the cache. Quadratic time gives 100.
  const [large, small, above, lessAbove] = inTurns('hub', [1e6, true], [1e5, true], [1e6, false], [1e5, false])
  compare('crossing maxDegree, a million edges to a tenth', large.microseconds, small.microseconds, 'µs', 25)
  compare('a step far above maxDegree, a million edges to a tenth', above.microseconds, lessAbove.microseconds, 'µs', 2)
}

await runParts({ tenth, memory, five, attributes, keys, flat, steps, hubs })
