// A payments service on one graph, which holds all its data. docs/getting-started.md walks through it.
//   npx tsx examples/payments.ts 8080 payments.graph
//   curl localhost:8080/events -d '[{"kind":"transfer","id":"t1","from":"acct:ann","to":"acct:bob","amount":120}]'
//   curl 'localhost:8080/checkout?account=acct:ann'
//   curl -N 'localhost:8080/alerts?kind=cycles'
//   curl localhost:8080/metrics
import { Graph, type GraphEvent, type Snapshot, communities, components, degree, hops } from 'edgetide'

import { refuse, serve, shared } from './http.js'

const schema = {
  types: ['pay', 'card', 'device'],
  keys: true,
  properties: { amount: 'number' },
  labels: { Account: { prefix: 'acct:' }, Merchant: { prefix: 'shop:' }, Bad: {} },
} as const

// Everybody pays the same merchants and uses the same public terminals, so those must not join people.
const identity = { types: ['card', 'device'], without: ['Merchant'], maxDegree: 20, undirected: true } as const
const transfers = { types: ['pay'], without: ['Merchant'], undirected: true } as const
const money = (direction: 'in' | 'out', window: '1h' | '1d') =>
  degree({ direction, weighted: true }).on({ types: ['pay'], weight: 'amount', window })

const graph = await Graph.open({
  directory: process.argv[3] ?? 'payments.graph',
  schema,
  window: '30d',
  clock: 'wall',
  late: 'keep',
  maxJump: '1m',
  algorithms: {
    ring: components().on(identity),
    risk: hops({ source: { label: 'Bad' } }).on(transfers),
    hourIn: money('in', '1h'),
    hourOut: money('out', '1h'),
    dayIn: money('in', '1d'),
    dayOut: money('out', '1d'),
    community: communities().on(transfers),
  },
  background: ['community'],
})

/** Checks that an id has one of these prefixes. */
function idOf(name: string, id: unknown, ...prefixes: string[]): string {
  if (typeof id === 'string' && prefixes.some((prefix) => id.startsWith(prefix))) return id
  return refuse(name, id, `an id that starts with ${prefixes.join(' or ')}`)
}

/** One item of a request, as an event of the graph. The graph checks the key and the time. */
function toEvent(item: Record<string, any> | null, index: number): GraphEvent<typeof schema> {
  const { kind, id, amount, time } = item ?? {}
  const field = (name: string, ...prefixes: string[]): string => idOf(`[${index}].${name}`, item?.[name], ...prefixes)
  const party = (name: string): string => field(name, 'acct:', 'shop:')
  const key = (): string => id || refuse(`[${index}].id`, id, "the transfer's id")
  switch (kind) {
    case 'transfer':
      if (!(typeof amount === 'number' && amount > 0)) refuse(`[${index}].amount`, amount, 'a number above 0')
      // A transfer that is sent again replaces itself, since it has a key.
      return { type: 'pay', key: key(), src: party('from'), dst: party('to'), amount, time }
    case 'card':
    case 'device':
      return { op: 'set', type: kind, src: party('account'), dst: field(kind, `${kind}:`), time }
    case 'reverse':
      return { op: 'delete', key: key() }
    case 'erase':
      return { op: 'delete-vertex', src: party('account') }
    case 'bad':
    case 'cleared':
      return { op: kind === 'bad' ? 'label' : 'unlabel', src: field('account', 'acct:'), label: 'Bad' }
    default:
      return refuse(`[${index}].kind`, kind, 'transfer, card, device, reverse, erase, bad or cleared')
  }
}

/** Communities can take seconds to catch up, so checkout reads the latest that are ready. */
let ready: Snapshot<{ community: ReturnType<typeof communities> }> | undefined

const current = shared(() => graph.query({ only: ['ring', 'risk', 'hourIn', 'hourOut', 'dayIn', 'dayOut'] }))

async function checkout(account: string): Promise<object> {
  const snapshot = await current()
  const { ring, risk, hourIn, hourOut, dayIn, dayOut } = snapshot.results
  return {
    events: snapshot.events,
    ring: ring.members(account, { label: 'Account', limit: 100 }),
    hour: { in: hourIn.get(account) ?? 0, out: hourOut.get(account) ?? 0 },
    day: { in: dayIn.get(account) ?? 0, out: dayOut.get(account) ?? 0 },
    hopsToBad: risk.get(account) ?? null,
    community: { number: ready?.results.community.get(account) ?? null, events: ready?.events ?? null },
  }
}

const ALERTS = new Map(
  Object.entries({
    cycles: `
      MATCH p = SIMPLE (a)-[:pay*3..5]->(a) WHERE inOrder(p)
      RETURN relationships(p) AS transfers`,
    funnels: `
      MATCH (payer)-[i:pay]->(account)-[o:pay]->(payee) WHERE i.time < o.time
      WITH account, o, payee, count(DISTINCT payer) AS payers WHERE payers >= 5
      RETURN account, count(DISTINCT payee) >= 5 AS isFunnel`,
  }),
)

async function* alerts({ kind }: Record<string, string>, signal: AbortSignal): AsyncGenerator<object> {
  const query = ALERTS.get(kind) ?? refuse('kind', kind, 'cycles or funnels')
  const on = { window: '1d', without: ['Merchant'] } as const
  let isFirst = true
  for await (const { event, added } of graph.subscribe<{ isFunnel?: boolean }>(query, { on, signal })) {
    const rows = added.filter((row) => row.isFunnel !== false)
    if (rows.length === 0 && !isFirst) continue
    if (graph.stats().committed < event) await graph.commit()
    yield isFirst ? { event, standing: rows } : { event, new: rows }
    isFirst = false
  }
}

/** In the text format of Prometheus, where the name of a counter ends in _total. */
function metrics(): string {
  const { events, committed, expired, backlog, pending, memory, algorithms } = graph.stats()
  const each = (read: (stats: (typeof algorithms)[string]) => number): string[] =>
    Object.entries(algorithms).map(([name, stats]) => `{algorithm="${name}"} ${read(stats)}`)
  return Object.entries({
    payments_events_total: [` ${events}`],
    payments_committed_events_total: [` ${committed}`],
    payments_expired_edges_total: [` ${expired}`],
    payments_backlog_events: [` ${backlog}`],
    payments_pending_calls: [` ${pending}`],
    payments_graph_memory_bytes: [` ${memory}`],
    payments_algorithm_memory_bytes: each(({ memory }) => memory),
    payments_algorithm_behind_events: each(({ behind }) => behind),
    payments_algorithm_settle_seconds_total: each(({ settleMs }) => settleMs / 1000),
    process_resident_memory_bytes: [` ${process.memoryUsage.rss()}`],
  })
    .flatMap(([name, samples]) => [
      `# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n`,
      ...samples.map((sample) => `${name}${sample}\n`),
    ])
    .join('')
}

serve(
  {
    // The events of a request are taken all or none, and the answer comes once they are on disk.
    async 'POST /events'(_, body) {
      const events = Array.isArray(body) ? body.map(toEvent) : refuse('the body', body, 'an array of events')
      await graph.addBatch(events)
      await graph.commit()
      return { accepted: events.length }
    },
    'GET /checkout': ({ account }) => checkout(idOf('account', account, 'acct:')),
    'GET /metrics': metrics,
  },
  alerts,
)

for await (const snapshot of graph.watch({ only: ['community'], interval: 5000 })) {
  ready?.[Symbol.dispose]()
  ready = snapshot
}
