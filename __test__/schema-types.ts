// Compiled, never run: what TypeScript infers from a schema.
import { tableFromArrays } from 'apache-arrow'
import {
  type Algorithms,
  type Batch,
  type EdgeDetails,
  type EdgesOfOptions,
  Graph,
  type GraphEvent,
  type GraphOptions,
  type LiveEdge,
  type Schema,
  type Snapshot,
  type View,
  communities,
  components,
  degree,
  hops,
  pageRank,
  shortestPaths,
} from 'edgetide'

import widest from '../examples/widest-path.js'

const schema = {
  types: ['pay', 'card', 'device'],
  keys: true,
  properties: { amount: 'number', currency: 'text', online: 'boolean' },
  labels: { Account: { prefix: 'acct:' }, Bad: {} },
} as const satisfies Schema
const identity = { types: ['card', 'device'], undirected: true, maxDegree: 20 } as const
const algorithms = {
  ring: components().on(identity),
  spent: degree({ direction: 'out', weighted: true }).on({ types: ['pay'], weight: 'amount', window: '1h' }),
  risk: hops({ source: { label: 'Bad' } }).on({ types: ['pay'], undirected: true }),
  community: communities().on({ where: 'amount > $least', params: { least: 5 }, without: ['Bad'] }),
  near: pageRank({ seeds: { label: 'Account' } }),
  far: shortestPaths({ source: ['a', 7] }),
  width: widest({ source: 'a' }).on({ weight: 'amount' }),
}
const graph = await Graph.open({ schema, algorithms, late: 'keep' })

// Events
graph.add('a', 'b', { type: 'pay', key: 'tx9', amount: 120, currency: 'EUR', online: null, ttl: '1d' })
graph.set('a', 'b', { type: 'card', key: 7 })
graph.delete('a', 'b', { type: 'card' })
graph.update('a', 'b', { key: 'tx9', weight: 2 })
graph.deleteEdge('tx9', { time: 5 })
graph.label('b', 'Bad')
// @ts-expect-error No such type.
graph.add('a', 'b', { type: 'pya' })
// @ts-expect-error No such property.
graph.add('a', 'b', { type: 'pay', amuont: 1 })
// @ts-expect-error It is a number.
graph.add('a', 'b', { amount: '1' })
// @ts-expect-error An update changes only the weight.
graph.update('a', 'b', { weight: 1, amount: 1 })
// @ts-expect-error No such label.
graph.label('b', 'Bda')
// @ts-expect-error A prefix gives it.
graph.unlabel('b', 'Account')

const events: GraphEvent<typeof schema>[] = [
  { src: 'a', dst: 'b', type: 'pay', amount: 1 },
  { op: 'delete', key: 'tx9' },
  { op: 'update', key: 'tx9', weight: 2 },
  { op: 'label', src: 'a', label: 'Bad' },
  { op: 'delete-vertex', src: 'a' },
]
await graph.load(events)
// @ts-expect-error No such label.
await graph.load([{ op: 'label', src: 'a', label: 'Good' }])
// @ts-expect-error No such property.
await graph.load([{ src: 'a', dst: 'b', amuont: 1 }])

const batch: Batch<typeof schema> = { src: ['a'], dst: ['b'], type: ['pay'], amount: Float64Array.of(1), key: [null] }
await graph.addBatch(batch)
await graph.addBatch({ op: ['delete'], key: ['tx9'] })
await graph.addBatch({ src: ['a'], dst: ['b'], currency: tableFromArrays({ c: ['EUR'] }).getChild('c')! })
// @ts-expect-error No such type.
await graph.addBatch({ src: ['a'], dst: ['b'], type: ['pya'] })
// @ts-expect-error No such column.
await graph.addBatch({ src: ['a'], dst: ['b'], amuont: [1] })

// Reads
const edge = (await graph.edge('tx9'))!
edge.type satisfies 'pay' | 'card' | 'device' | undefined
export const values: [string?, number?, string?, boolean?, number?] = [
  edge.key,
  edge.amount,
  edge.currency,
  edge.online,
  edge.until,
]
// @ts-expect-error No such property.
void edge.amuont
graph.add(edge.src, edge.dst, edge)
await graph.load(graph.edges({ on: identity }))
export const labels: ('Account' | 'Bad')[] = await graph.labelsOf('a')
const large: View<typeof schema> = { types: ['pay'], weight: 'amount', without: ['Account'] }
export const amounts: (number | undefined)[] = (await graph.edgesOf('a', { on: large })).map((it) => it.amount)
export const around: LiveEdge<typeof schema>[] = (await graph.neighborhood('a', { on: { reversed: true } })).edges
// @ts-expect-error No such type.
await graph.route('a', 'b', { on: { types: ['pya'] } })
// @ts-expect-error It is not a number.
graph.edges({ on: { weight: 'currency' } })
// @ts-expect-error No such key.
await graph.edgesOf('a', { on: { maxDegre: 1 } })

// Results
const { results } = await graph.query()
export const size: number = results.ring.size('a', { label: 'Bad' })
export const members: string[] = results.community.members('a', { label: 'Account', limit: 1 })
export const paths: (string[] | undefined)[] = [results.risk.path('a'), results.width.path('a')]
export const least: [string, number][] = results.spent.bottom(3)
// @ts-expect-error No such label.
results.ring.size('a', { label: 'Bda' })
// @ts-expect-error A view gives degrees no members.
void results.spent.members
;(await graph.run(components().on(large))).members('a', { label: 'Bad' })
// @ts-expect-error No such label.
;(await graph.run(components())).members('a', { label: 'Bda' })
// @ts-expect-error No such type.
await graph.run(components().on({ types: ['pya'] }))
// @ts-expect-error No such label.
await graph.run(pageRank({ seeds: { label: 'Bda' } }))

// Algorithms, against a schema that is written in place
await Graph.open({ schema: { types: ['pay'] }, algorithms: { a: components().on({ types: ['pay'] }) } })
// @ts-expect-error No such type.
await Graph.open({ schema: { types: ['pay'] }, algorithms: { a: components().on({ types: ['pay', 'pya'] }) } })
// @ts-expect-error No such label.
await Graph.open({ schema, algorithms: { a: components().on({ without: ['Bda'] }) } })
// @ts-expect-error No such property.
await Graph.open({ schema, algorithms: { a: widest({ source: 'a' }).on({ weight: 'amuont' }) } })
// @ts-expect-error No such label.
await Graph.open({ schema, algorithms: { a: hops({ source: { label: 'Bda' } }) } })
// @ts-expect-error A good view does not hide it.
await Graph.open({ schema, algorithms: { a: hops({ source: { label: 'Bda' } }).on({ without: ['Bad'] }) } })
// @ts-expect-error No such key.
components().on({ types: ['pay'], undirectd: true })

// Names that are not known until the program runs
declare const [unknown, name]: [Schema, string]
const loose = await Graph.open({ schema: unknown, algorithms: { a: hops({ source: { label: name } }) } })
loose.add('a', 'b', { type: name, anything: 1 })
loose.label('a', name)
await Graph.open({ schema, algorithms: { a: components().on({ types: [name] }) } })
const restored = await Graph.open({ restore: 'saved', algorithms })
;(await restored.query()).results.ring.size('a', { label: 'Bad' })
restored.edges({ on: identity })
;(await Graph.open({ schema: { types: true } })).add('a', 'b', { type: name })

// With no schema
const plain = await Graph.open()
// @ts-expect-error Edges have no types.
plain.add('a', 'b', { type: 'pay' })
// @ts-expect-error Nor keys.
plain.deleteEdge('tx9')
// @ts-expect-error Nor is there a label.
plain.label('a', 'Bad')
// @ts-expect-error A batch needs its ends.
await plain.addBatch({ op: ['delete'] })
await plain.addBatch([{ src: 'a', dst: 'b' }])
// @ts-expect-error Nor have the objects of a batch any type.
await plain.addBatch([{ src: 'a', dst: 'b', type: 'pay' }])

// Code that knows of no schema takes what has one.
export const anyGraph: Graph<typeof algorithms> = graph
export const anySnapshot: Snapshot<typeof algorithms> = await graph.query()
const newest: EdgesOfOptions = { limit: 1 }
await graph.edgesOf('a', newest)
export const anyEdge: LiveEdge = edge
export interface Payment extends LiveEdge, Omit<EdgeDetails, keyof LiveEdge> {
  amount: number
}
export const start = <A extends Algorithms>(named: A): Promise<Graph<A>> => Graph.open({ algorithms: named })
export const startWith = <A extends Algorithms>(options: GraphOptions<A>): Promise<Graph<A>> => Graph.open(options)
