/** One job of `views.ts`, in a process of its own. Its arguments are its name and its own, as JSON, and it prints its figures. */

import assert from 'node:assert/strict'

import { type Algorithm, Graph, type Schema, type View, components, degree, hops, pageRank } from 'edgetide'

import { seeded } from '../dist/testing/stream.js'
import { EDGES, columnsOf, median, rmat } from './support.js'

const SHARE = Number(process.env.SHARE ?? 1)
const BATCH = 65_536
const TYPES = Array.from({ length: 10 }, (_, type) => `type${type}`)
const ALGORITHMS: Record<string, () => Algorithm> = {
  components,
  pageRank,
  hops: () => hops({ source: 1 }),
  degree,
}

type AnyGraph = Graph<Record<string, Algorithm>, Schema>
type Rows = Record<string, unknown[] | Float64Array | Uint32Array>

const sized = (size: number): number => Math.ceil(size * SHARE)
const stream = (): ReturnType<typeof columnsOf> =>
  columnsOf(process.env.STREAM ?? rmat(Math.round(20 + Math.log2(SHARE)), sized(EDGES)))
const open = (schema: Schema | undefined, algorithms: Record<string, Algorithm> = {}, more = {}): Promise<AnyGraph> =>
  Graph.open<Record<string, Algorithm>, Schema>({ schema, algorithms, ...more })

/** Sixteen characters, in one piece as those from a parser are. */
const keyOf = (row: number): string => Buffer.from(`tx${row.toString(16).padStart(14, '0')}`).toString()

const accountOf = (id: number): string => Buffer.from(`acct:${id}`).toString()

async function seconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now()
  await work()
  return (performance.now() - start) / 1000
}

/** The rows from `first` to `end` of the main stream, with these `columns`, less those of another type than `only`. */
function rowsOf(edges: ReturnType<typeof stream>, first: number, end: number, columns: string[], only?: number): Rows {
  const all = Array.from({ length: Math.min(end, edges.src.length) - first }, (_, at) => first + at)
  const rows = only === undefined ? all : all.filter((row) => row % TYPES.length === only)
  const makers: Record<string, () => Rows[string]> = {
    src: () => Uint32Array.from(rows, (row) => edges.src[row]),
    dst: () => Uint32Array.from(rows, (row) => edges.dst[row]),
    time: () => Float64Array.from(rows),
    type: () => rows.map((row) => TYPES[row % TYPES.length]),
    amount: () => Float64Array.from(rows, (row) => edges.weight[row] + 0.25),
    key: () => rows.map(keyOf),
    short: () => rows.map((row) => `c${row % 20}`),
    long: () => rows.map((row) => `c${row % 20}`.padEnd(200, '.')),
  }
  return Object.fromEntries(['src', 'dst', ...columns].map((name) => [name, makers[name]()]))
}

function batchesOf(edges: ReturnType<typeof stream>, columns: string[], only?: number): Rows[] {
  const length = Math.ceil(edges.src.length / BATCH)
  return Array.from({ length }, (_, at) => rowsOf(edges, at * BATCH, (at + 1) * BATCH, columns, only))
}

async function give(graph: AnyGraph, batches: Rows[]): Promise<void> {
  for (const batch of batches) await graph.addBatch(batch)
  await graph.query({ only: [] })
}

/** The median microseconds of an event and the query after it. */
async function steps(graph: AnyGraph, count: number, event: (step: number) => unknown): Promise<number> {
  const times: number[] = []
  for (let step = 0; step < count; step++) {
    const start = performance.now()
    event(step)
    ;(await graph.query())[Symbol.dispose]()
    times.push(1000 * (performance.now() - start))
  }
  return median(times)
}

const JOBS = {
  /** Solving on a tenth of the edges: a view of them, or a graph of only them. */
  async tenth(name: string, isView: boolean) {
    const [edges, algorithm] = [stream(), ALGORITHMS[name]()]
    const graph = await (isView
      ? open({ types: TYPES }, { it: algorithm.on({ types: [TYPES[0]] }) })
      : open(undefined, { it: algorithm }))
    // A query that leaves the algorithm out keeps it from catching up while the input is quiet.
    await graph.query({ only: [] })
    await give(graph, isView ? batchesOf(edges, ['type']) : batchesOf(edges, [], 0))
    const solving = await seconds(() => graph.query())
    return { seconds: solving, values: (await graph.query()).results.it.columns().ids.length }
  },

  /** The memory of the whole stream with `hops` on each of these views. */
  async viewed(views: View[]) {
    const algorithms = Object.fromEntries(views.map((view, at) => [`it${at}`, hops({ source: 1 + at }).on(view)]))
    const graph = await open({ types: TYPES }, algorithms)
    await give(graph, batchesOf(stream(), ['type']))
    await graph.query()
    return { bytes: graph.stats().memory }
  },

  /** A service's five algorithms, asked after each batch: on views of one graph, or on five graphs. */
  async five(isOne: boolean, hasTextIds: boolean) {
    const edges = stream()
    const [{ length }, window] = [edges.src, Math.ceil(edges.src.length / 2)]
    const [links, payments] = [
      [0, 1],
      [2, 3, 4, 5, 6, 7, 8, 9],
    ]
    const spent = degree({ direction: 'out', weighted: true })
    const parts: [Algorithm, number[], View][] = [
      [components(), links, { undirected: true }],
      [degree(), payments, {}],
      [hops({ source: hasTextIds ? accountOf(1) : 1 }), payments, { undirected: true }],
      [spent, payments, { weight: 'amount', window: Math.ceil(window / 720) }],
      [spent, payments, { weight: 'amount', window: Math.ceil(window / 30) }],
    ]
    const onViews = parts.map(([it, types, view], at) => [
      `it${at}`,
      it.on({ ...view, types: types.map((type) => TYPES[type]) }),
    ])
    const graphs = await Promise.all(
      isOne
        ? [open({ types: TYPES, properties: { amount: 'number' } }, Object.fromEntries(onViews), { window })]
        : parts.map(([it, , view], at) =>
            open(undefined, { [`it${at}`]: it }, { window: view.window ?? window, undirected: view.undirected }),
          ),
    )
    let [total, values] = [0, 0]
    for (let first = 0; first < length; first += BATCH) {
      const all = rowsOf(edges, first, first + BATCH, ['time', 'type', 'amount'])
      for (const end of hasTextIds ? ['src', 'dst'] : []) all[end] = Array.from(all[end] as Uint32Array, accountOf)
      const partOf = ([, types, { weight }]: (typeof parts)[number]): Rows => {
        const kept = (name: string) =>
          (all[name] as Float64Array).filter((_, at) => types.includes((first + at) % TYPES.length))
        return { src: kept('src'), dst: kept('dst'), time: kept('time'), ...(weight && { weight: kept(weight) }) }
      }
      const [batches, clock] = [isOne ? [all] : parts.map(partOf), first + all.src.length - 1]
      const ask = async (graph: AnyGraph, at: number): Promise<void> => {
        await graph.addBatch(batches[at])
        graph.advance(clock)
        ;(await graph.query())[Symbol.dispose]()
      }
      total += await seconds(() => Promise.all(graphs.map(ask)))
    }
    for (const graph of graphs)
      for (const result of Object.values((await graph.query()).results)) values += result.columns().ids.length
    return { seconds: total, bytes: graphs.reduce((sum, graph) => sum + graph.stats().memory, 0), values }
  },

  /** Loading the stream with these columns, under a window that holds it all, so that every graph keeps its log. */
  async load(schema: Schema | null, columns: string[]) {
    const edges = stream()
    const [batches, { length }] = [batchesOf(edges, ['time', ...columns]), edges.src]
    const graph = await open(schema ?? undefined, {}, { window: 2 * length })
    const loading = await seconds(() => give(graph, batches))
    return { seconds: loading, bytesPerEdge: graph.stats().memory / length }
  },

  /** Loading a quarter of the stream with text ids and keys, as CSV or by calls. With no schema the keys are not read. */
  async keyed(way: 'text' | 'calls', keys: boolean) {
    const { src, dst } = stream()
    const events = Array.from({ length: src.length >> 2 }, (_, time) => ({
      src: `a${src[time]}`,
      dst: `a${dst[time]}`,
      time,
      key: keyOf(time),
    }))
    const text = Buffer.from(events.map((event) => `${Object.values(event)}\n`).join(''))
    const graph = await open({ keys }, {}, { window: 2 * events.length })
    const loading = await seconds(async () => {
      if (way === 'text') await graph.load(text, { columns: `src,dst,time,${keys ? 'key' : '_'}` })
      else for (const event of events) if (!graph.add(event.src, event.dst, event)) await graph.drain()
      await graph.query()
    })
    if (keys) assert.equal((await graph.edge(keyOf(1)))?.time, 1)
    return { seconds: loading }
  },

  /** The memory after so many millions of events whose keys and texts never come again, under one window. */
  async everNew(millions: number) {
    const graph = await open({ keys: true, properties: { note: 'text' } }, {}, { window: sized(200_000) })
    for (let time = 0; time < sized(millions * 1e6); time++) {
      const hasRoom = graph.add(time % 1000, time % 997, { time, key: keyOf(time), note: `note ${time}` })
      if (!hasRoom) await graph.drain()
    }
    await graph.query()
    return { bytes: graph.stats().memory }
  },

  /** Lone steps of each kind on the main stream, at leaves that hang on its largest hub. */
  async lone() {
    const algorithms = { ring: components().on({ without: ['Hidden'] }), risk: hops({ source: { label: 'Bad' } }) }
    const [graph, count] = [await open({ keys: true, labels: { Bad: {}, Hidden: {} } }, algorithms), 2000]
    await give(graph, batchesOf(stream(), []))
    graph.label(1, 'Bad')
    await graph.query()
    const figures = {
      add: await steps(graph, count, (step) => graph.add(1, `leaf${step}`, { key: keyOf(step) })),
      source: await steps(graph, count, (step) => graph.label(`leaf${step}`, 'Bad')),
      label: await steps(graph, count / 2, (step) => graph.label(`leaf${2 * step}`, 'Hidden')),
      deleteEdge: await steps(graph, count / 2, (step) => graph.deleteEdge(keyOf(2 * step + 1))),
    }
    assert.equal((await graph.query()).missed, 0)
    return figures
  },

  /** Steps at a hub of `size` edges that each take it across `maxDegree`, or that leave it far above. */
  async hub(size: number, crosses: boolean) {
    const [edges, random] = [sized(size), seeded(1)]
    const graph = await open({ keys: true }, { it: degree().on({ maxDegree: crosses ? edges : 20 }) })
    await graph.addBatch({ src: new Uint32Array(edges), dst: Uint32Array.from({ length: edges }, (_, at) => 1 + at) })
    await graph.query()
    const toggle = (step: number): boolean =>
      step % 2 ? graph.deleteEdge('k') : graph.add(0, 1 + random(edges), { key: 'k' })
    const microseconds = await steps(graph, crosses ? 20 : 2000, toggle)
    assert.equal((await graph.query()).results.it.get(0), crosses ? edges : undefined)
    return { microseconds }
  },
}

export type Jobs = typeof JOBS

const [name, ...values] = JSON.parse(process.argv[2]) as [keyof Jobs, ...unknown[]]
console.log(JSON.stringify(await (JOBS[name] as (...values: unknown[]) => Promise<object>)(...values)))
