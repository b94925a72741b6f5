/** What `crates/node` exports. A method that takes a `ticket` answers through the port. */

export type AlgorithmSpec =
  | { kind: 'PageRank'; damping: number; tolerance: number; weighted: boolean; seeds?: string[] }
  | { kind: 'Components' | 'Triangles' | 'Coloring' }
  | { kind: 'ShortestPaths'; source: string; weighted: boolean }
  | { kind: 'EarliestArrival'; source: string; start?: number }
  | { kind: 'MaxFlow'; source: string; sink: string }
  | { kind: 'Path'; best: string }
  | {
      kind: 'Program'
      best: string
      merge?: string
      width: number
      inEdges: boolean
      watchesEdges: boolean
      hasRounds: boolean
      totals: number
    }

export interface SpanSpec {
  amount: number
  countsEvents: boolean
}

interface RulesSpec {
  late: string
  assumesSeconds: boolean
  skipBad: boolean
}

interface GraphSpec {
  algorithms: AlgorithmSpec[]
  threads?: number
  undirected: boolean
  window?: SpanSpec
  appendOnly: boolean
  retain: boolean
  check: boolean
  maxMemory?: number
  rules: RulesSpec
}

export interface NativeEvents {
  count: number
  src: Float64Array
  dst: Float64Array
  srcText: Uint8Array
  dstText: Uint8Array
  ops?: Uint8Array
  weights?: Float64Array
  times?: Float64Array
}

export interface Counters {
  events: number
  clock?: number
  late: number
  dropped: number
  skipped: number
}

export interface Demands {
  nonnegative: boolean
  ordered: boolean
  maxTime: number
}

export interface NativeGraph {
  berths(): number[]
  demands(): Demands
  stage(events: NativeEvents): void
  unstage(): void
  commit(): { index: number; error: string } | null
  hasRoom(): boolean
  checkBacklog(): void
  advance(time: number): void
  makeUndirected(): boolean
  isUndirected(): boolean
  /** Looks out for these ids in the events from now on, which leaves out those of a checkpoint already restored. */
  watch(ids: string[]): void
  hasAppeared(id: string): boolean
  counters(): Counters
  backlog(): number
  shards(): { vertices: number; applied: number; backlog: number; memory: number }[]
  drain(ticket: number): void
  query(ticket: number, settle: boolean): void
  capture(ticket: number, note: string): void
  restore(ticket: number, image: NativeImage): void
  fail(message: string): void
  injectPanic(shard?: number): void
  close(ticket: number): void
}

export interface NativeImage {
  open(port: object, ticket: number, path: string): void
  save(port: object, ticket: number, path: string): void
  head(): { undirected: boolean; window?: SpanSpec; note: string; edges: number }
  edges(first: number, count: number): { ids: string[]; numbers: Float64Array }
  release(): void
}

type NativeValue = number | string | null

export interface SummarySpec {
  figures: [string, number][]
  totals: number[]
  namesVertices: boolean
}

export interface NativeSnapshot {
  head(): {
    counters: Counters
    vertices: number
    edges: number
    missed: number
    settled: boolean
    summaries: SummarySpec[]
  }
  get(algorithm: number, id: string): NativeValue
  top(algorithm: number, count: number): [string, NativeValue][]
  groups(algorithm: number, count: number): [string, number][]
  changes(algorithm: number): [string, NativeValue][]
  page(
    algorithm: number,
    birth: number,
    count: number,
  ): { ids: string[]; values: Float64Array; labels: string[]; last: number }
  release(): void
}

export interface InputSpec {
  path?: string
  name: string
  columns?: string
  transpose: boolean
  skipBad: boolean
  timeUnit: string
  dateOrder?: string
  encoding?: string
  wantsWeight: boolean
  wantsTime: boolean
}

/** What an input turned out to hold. */
export interface Layout {
  description: string
  undirected?: boolean
  hasOps: boolean
  hasTimes: boolean
  hasDates: boolean
  source?: string
  sink?: string
}

/** How far an input was read. */
export interface Bookmark {
  rows: number
  fingerprint: number
  dueFrom?: number
}

interface PlanSpec {
  rules: RulesSpec
  snapshots: boolean
  every?: SpanSpec
  rate?: number
  bookmark?: Bookmark
}

interface InputStatus {
  bytesRead: number
  /** 0 if unknown. */
  bytesTotal: number
  skipped: number
  firstSkipped?: string
  sorted: boolean
}

export interface NativeInput {
  open(ticket: number, spec: InputSpec): void
  write(bytes: Uint8Array): boolean
  whenRoom(ticket: number): void
  end(whole: boolean): void
  start(graph: NativeGraph, plan: PlanSpec): void
  step(ticket: number): void
  bookmark(): Bookmark | null
  status(): InputStatus
  cancel(): void
  close(ticket: number): void
  convert(ticket: number, path: string | undefined, sort: boolean, shuffle: number | undefined): void
  generate(ticket: number, path: string | undefined, scale: number, events: number, deletes: number, seed: number): void
}

export interface Binding {
  Port: new (receiver: (ticket: number, error: string | null, payload: unknown) => void) => object
  NativeGraph: new (port: object, halted: number, spec: GraphSpec) => NativeGraph
  NativeImage: new () => NativeImage
  NativeInput: new (port: object) => NativeInput
  parseTime(text: string, unit: string): number | null
  runShard(berth: number, callback: (algorithm: number, call: number, length: number) => string | undefined): void
  readInput(array: Float64Array): void
  writeOutput(array: Float64Array, length: number): void
  readId(slot: number): string
  readEdges(slot: number, incoming: boolean, array: Float64Array): void
}
