/** Compiled and never run: what must be inferred, and what must not compile. */

import {
  type Edge,
  Graph,
  NOBODY,
  type Neighbor,
  type Vertex,
  components,
  defineAlgorithm,
  definePathAlgorithm,
  maxFlow,
  shortestPaths,
} from 'edgetide'
import { checkAlgorithm } from 'edgetide/testing'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

/** `exactly<T>()(value)` compiles only if the value's type is `T`, and neither wider, narrower nor `any`. */
declare function exactly<Wanted>(): <Actual>(
  value: Actual,
  ...differs: Same<Actual, Wanted> extends true ? [] : [never]
) => void

const url = import.meta.url
const value = (): number => 0

// @ts-expect-error: the check itself refuses any
exactly<number>()(JSON.parse(''))

function greet(vertex: Vertex<{ count: number }, { via: Neighbor; hops: number }>): void {
  vertex.sendOut({ via: vertex.self, hops: vertex.state.count })
}

const full = defineAlgorithm({
  url,
  params: { limit: 3, name: 'x', strict: false },
  state: { count: 0, done: false, parent: NOBODY, seen: () => new Set<Neighbor>(), note: () => '' },
  mail: { via: NOBODY, hops: 0 },
  inEdges: true,
  totals: { count: (vertex) => vertex.state.count + vertex.inDegree + vertex.params.limit },
  vertexAdded: greet,
  edgeAdded(vertex, edge) {
    exactly<Edge>()(edge)
    exactly<{ count: number; done: boolean; parent: Neighbor; seen: Set<Neighbor>; note: string }>()(vertex.state)
    exactly<Readonly<{ limit: number; name: string; strict: boolean }>>()(vertex.params)
    exactly<Readonly<Record<'count', number>>>()(vertex.totals)
    exactly<Iterable<Edge>>()(vertex.inEdges)
    vertex.sendIn({ via: edge.neighbor, hops: 1 })
    // @ts-expect-error: no such field
    vertex.state.cuont = 1
    // @ts-expect-error: the field is a number
    vertex.state.count = 'one'
    // @ts-expect-error: the field is a handle
    vertex.state.parent = 1
    // @ts-expect-error: parameters are read-only
    vertex.params.limit = 1
    // @ts-expect-error: an edge is read-only
    edge.weight = 1
    // @ts-expect-error: a field of the mail is missing
    vertex.sendOut({ hops: 1 })
    // @ts-expect-error: mail is a record
    vertex.sendOut(1)
    // @ts-expect-error: a birth is not a handle
    vertex.send(vertex.birth, { via: NOBODY, hops: 1 })
  },
  receive(vertex, mail, sender) {
    exactly<{ readonly via: Neighbor; readonly hops: number }>()(mail)
    exactly<Neighbor>()(sender)
    vertex.send(vertex.state.parent, mail)
  },
  value(vertex) {
    // @ts-expect-error: value may only read
    vertex.wake()
    return vertex.totals.count
  },
})

const labels = defineAlgorithm({
  url,
  merge: 'min',
  valueType: 'vertex',
  receive(vertex, mail, sender) {
    exactly<number>()(mail)
    // @ts-expect-error: merged mail has no sender
    vertex.send(sender, mail)
    // @ts-expect-error: in-edges were not asked for
    void vertex.inEdges
    // @ts-expect-error: in-edges were not asked for
    vertex.sendIn(1)
    // @ts-expect-error: there are no totals
    void vertex.totals.count
  },
  value: (vertex) => vertex.birth,
})

defineAlgorithm({
  url,
  mail: { low: 0 },
  merge: (a, b) => ({ low: Math.min(a.low, b.low) }),
  receive: (_vertex, _mail, sender) => exactly<undefined>()(sender),
  value,
})

// The order of the keys does not matter.
defineAlgorithm({
  receive: (_vertex, _mail, sender) => exactly<undefined>()(sender),
  value: (vertex) => vertex.totals.size + vertex.state.size + vertex.inDegree,
  totals: { size: (vertex) => vertex.state.size },
  merge: (a, b) => a * b,
  state: { size: 1 },
  inEdges: true,
  url,
})

// @ts-expect-error: a record needs a merge function
defineAlgorithm({ url, mail: { low: 0 }, merge: 'min', value })
// @ts-expect-error: the merge drops a field
defineAlgorithm({ url, mail: { low: 0, high: 0 }, merge: (a) => ({ low: a.low }), value })
// @ts-expect-error: mail holds only numbers
defineAlgorithm({ url, mail: { name: '' }, value })
// @ts-expect-error: one object would be shared by all vertices
defineAlgorithm({ url, state: { seen: new Set() }, value })
// @ts-expect-error: no such callback
defineAlgorithm({ url, recieve() {}, value })
// @ts-expect-error: the helper wants other state and mail
defineAlgorithm({ url, update: greet, value })
// @ts-expect-error: a value is a number
defineAlgorithm({ url, value: (vertex) => vertex.id })
// @ts-expect-error: value is missing
defineAlgorithm({ url })
// @ts-expect-error: url is missing
defineAlgorithm({ value })
// @ts-expect-error: no such parameter
full({ limt: 1 })
// @ts-expect-error: the parameter is a number
full({ limit: '1' })

const capped = definePathAlgorithm<{ source: string }, { cap: number }>({
  url,
  best: 'min',
  params: { cap: 10 },
  start: (id, params) => (id === params.source ? 0 : undefined),
  extend: (sum, weight, _time, params) => (sum + weight > params.cap ? undefined : sum + weight),
})
const defaulted = definePathAlgorithm({
  url,
  best: 'max',
  params: { step: 1 },
  start: value,
  extend: (sum, _weight, _time, params) => sum - params.step,
})
capped({ source: 'a', cap: 1 })
defaulted()
defaulted({ step: 2 })
// @ts-expect-error: source has no default
capped()
// @ts-expect-error: source has no default
capped({ cap: 1 })
// @ts-expect-error: no such parameter
defaulted({ stpe: 2 })
// @ts-expect-error: best is min or max
definePathAlgorithm({ url, best: 'least', start: value, extend: value })
// @ts-expect-error: a closed edge is undefined
definePathAlgorithm({ url, best: 'min', start: value, extend: () => null })

const algorithms = {
  full: full(),
  labels: labels(),
  capped: capped({ source: 'a' }),
  group: components(),
  distance: shortestPaths({ source: 1 }),
  cut: maxFlow({ source: 1, sink: 2 }),
}
const { results } = await (await Graph.open({ algorithms })).query()
exactly<number | undefined>()(results.full.get('a'))
exactly<number>()(results.full.summary.count)
exactly<string | undefined>()(results.labels.get('a'))
exactly<[string, number][]>()(results.labels.groups())
exactly<number>()(results.capped.summary.reached)
exactly<Float64Array>()(results.capped.columns().values)
exactly<[string, string | undefined][]>()(results.group.changes())
exactly<[string, number][]>()(results.distance.top())
exactly<number>()(results.cut.summary.flow)
// @ts-expect-error: no such algorithm
void results.rank
// @ts-expect-error: no such total
void results.full.summary.reached
// @ts-expect-error: only ids form groups
results.full.groups()
const graph = await Graph.open()
exactly<number>()((await graph.run(maxFlow({ source: 1, sink: 2 }))).summary.flow)
exactly<[string, number][]>()((await graph.run(components())).groups())
exactly<string[] | undefined>()((await graph.route(1, 2))?.path)
// @ts-expect-error: no such direction
await graph.edgesOf(1, { direction: 'up' })
// @ts-expect-error: the definition was not called
await Graph.open({ algorithms: { full } })

await checkAlgorithm(labels(), { reference: ({ vertices }) => vertices.map((id) => [id, id]) })
// @ts-expect-error: the values are ids
await checkAlgorithm(labels(), { reference: () => new Map<string, number>() })

const schema = { properties: { amount: 'number' }, labels: { Bad: {} } } as const
await checkAlgorithm(full(), {
  schema,
  // @ts-expect-error: the property is a number
  properties: { amount: ['1'] },
  invariant(_, { edges, labels }) {
    exactly<number | undefined>()(edges[0].amount)
    exactly<Map<string, 'Bad'[]>>()(labels)
  },
})
