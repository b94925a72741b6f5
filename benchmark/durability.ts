/**
 * What a directory costs: `npm run bench:durability [PART...]`. Each figure is a ratio of medians, whose two sides are
 * measured by turns in one run. The folders are on the disk of `TMPDIR`. `EVENTS` and `ROUNDS` set the amount of work.
 */

import {
  closeSync,
  cpSync,
  fdatasyncSync,
  mkdtempSync,
  openSync,
  readdirSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs'
import { open } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

import { Graph, type GraphOptions } from 'edgetide'

import { type Columns, columnsOf, median, report, rmat, runParts } from './support.js'

const EVENTS = Number(process.env.EVENTS ?? 5_000_000)
const [BATCH, WINDOW] = [100_000, EVENTS / 5]
const ROUNDS = Number(process.env.ROUNDS ?? 5)

const work = mkdtempSync(join(tmpdir(), 'edgetide-durability-'))
process.on('exit', () => rmSync(work, { recursive: true, force: true }))
const [directory, copy, saved] = ['graph', 'copy', 'saved'].map((name) => join(work, name))

let columns: Columns | undefined
const stream = (): Columns => (columns ??= columnsOf(rmat(19, EVENTS)))

function openAnew(isDurable: boolean, options: GraphOptions = {}): Promise<Graph> {
  rmSync(directory, { recursive: true, force: true })
  return Graph.open({ ...options, directory: isDurable ? directory : undefined })
}

async function timed(job: () => unknown): Promise<number> {
  const start = performance.now()
  await job()
  return performance.now() - start
}

/** The median of what each contender gives. */
async function byTurns(rounds: number, ...contenders: (() => Promise<number>)[]): Promise<number[]> {
  const samples = contenders.map((): number[] => [])
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) samples[index].push(await contender())
  }
  return samples.map(median)
}

const both = (ours: number, other: number, unit = 'ms'): string =>
  `${Number(ours.toPrecision(3))} and ${Number(other.toPrecision(3))} ${unit}`

function bytesIn(folder: string): number {
  return readdirSync(folder).reduce(
    (sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  )
}

interface Workload {
  options?: GraphOptions
  /** Gives the events from `first` on. */
  give(graph: Graph, first: number): Promise<void>
}

function adds(graph: Graph, first: number): Promise<void> {
  const [src, dst, weight] = Object.values(stream()).map((column) => column.subarray(first, first + BATCH))
  return graph.addBatch({ src, dst, weight })
}

let ids: string[] | undefined

const WORKLOADS: Record<string, Workload> = {
  'typed adds': { give: adds },
  'typed adds under a window': { options: { window: `${WINDOW}events` }, give: adds },
  'text ids, a quarter deletes': {
    give(graph, first) {
      const names = (ids ??= Array.from({ length: (1 << 19) + 1 }, (_, id) => `account ${id}`))
      const isDelete = (at: number): boolean => at % 4 === 3
      const ends = (column: Uint32Array): string[] =>
        Array.from({ length: BATCH }, (_, at) => names[column[isDelete(at) ? (first + at) >> 1 : first + at]])
      const op = Array.from({ length: BATCH }, (_, at) => (isDelete(at) ? 'delete' : 'add'))
      return graph.addBatch({ src: ends(stream().src), dst: ends(stream().dst), op })
    },
  },
}

/** Compares the time until a graph has applied all that `give` gives it, with a directory and without. */
async function compareInput(
  name: string,
  target: number,
  options: GraphOptions | undefined,
  give: (graph: Graph, isDurable: boolean) => Promise<void>,
) {
  const contender = (isDurable: boolean) => async () => {
    await using graph = await openAnew(isDurable, options)
    return await timed(() => give(graph, isDurable).then(() => graph.query()))
  }
  const [durable, plain] = await byTurns(ROUNDS, contender(true), contender(false))
  report(`${name}, with a directory against none`, durable / plain, 'at most', target, both(durable, plain))
}

async function batches(): Promise<void> {
  stream()
  for (const [name, { options, give }] of Object.entries(WORKLOADS)) {
    await compareInput(name, 1.3, options, async (graph, isDurable) => {
      for (let first = 0; first < EVENTS; first += BATCH) {
        await give(graph, first)
        if (isDurable) await graph.commit()
      }
    })
  }
}

/** "No slower" is taken as within the 5% by which two runs differ. */
async function lone(): Promise<void> {
  const { src, dst } = stream()
  await compareInput('lone adds', 1.05, {}, async (graph) => {
    for (let at = 0; at < EVENTS; at++) if (!graph.add(src[at], dst[at])) await graph.drain()
  })
  await compareInput('lone adds, each with its query', 1.05, {}, async (graph) => {
    for (let at = 0; at < 50_000; at++) await (graph.add(src[at], dst[at]), graph.query())
  })
}

async function commits(): Promise<void> {
  await using graph = await openAnew(true)
  let count = 0
  const addAndCommit = (): Promise<void> => (graph.add(count % 1000, count++), graph.commit())
  const [bytes, file, handle] = [
    Buffer.alloc(100, 1),
    openSync(join(work, 'bare'), 'a'),
    await open(join(work, 'awaited'), 'a'),
  ]
  const often = (job: () => unknown) => async () => (await byTurns(50, () => timed(job)))[0]
  const [commit, bare, awaited] = await byTurns(
    4 * ROUNDS,
    often(addAndCommit),
    often(() => (writeSync(file, bytes), fdatasyncSync(file))),
    often(() => handle.write(bytes).then(() => handle.datasync())),
  )
  closeSync(file)
  await handle.close()
  report(
    'a commit against an append and flush that block the thread',
    commit / bare,
    'at most',
    1.5,
    both(commit, bare),
  )
  report(
    'a commit against an append and flush that are awaited',
    commit / awaited,
    'at most',
    1.5,
    both(commit, awaited),
  )

  const rate = (callers: number, each: number) => async () => {
    const caller = async (): Promise<void> => {
      for (let at = 0; at < each; at++) await addAndCommit()
    }
    return (callers * each * 1000) / (await timed(() => Promise.all(Array.from({ length: callers }, caller))))
  }
  const [many, one] = await byTurns(ROUNDS, rate(1000, 200), rate(1, 500))
  report("a thousand callers' rate against one's", many / one, 'at least', 100, both(many, one, 'commits a second'))
}

/** At many commits along each stream, since the cost of opening rises and falls with the checkpoints. */
async function opening(): Promise<void> {
  for (const [name, { options, give }] of Object.entries(WORKLOADS)) {
    await using graph = await openAnew(true, options)
    let worst = [0, 1]
    for (let first = 0; first < EVENTS / 2 + WINDOW; first += BATCH) {
      await give(graph, first)
      await graph.commit()
      await graph.query()
      // The files must stand still while they are copied.
      do await sleep(100)
      while (readdirSync(directory).filter((file) => file.endsWith('.journal')).length > 1)
      if (first < WINDOW || first % (3 * BATCH) !== 0) continue
      await graph.save(saved)
      rmSync(copy, { recursive: true, force: true })
      cpSync(directory, copy, { recursive: true })
      const contender = (from: GraphOptions) => async () => {
        const start = performance.now()
        await using opened = await Graph.open(from)
        await opened.query()
        return performance.now() - start
      }
      const times = await byTurns(3, contender({ directory: copy }), contender({ restore: saved }))
      if (times[0] / times[1] > worst[0] / worst[1]) worst = times
    }
    report(
      `${name}: the slowest opening against a restore`,
      worst[0] / worst[1],
      'at most',
      2,
      both(worst[0], worst[1]),
    )
  }
}

/** Under a window and at full speed, when checkpoints get the least time. */
async function size(): Promise<void> {
  await using graph = await openAnew(true, { window: `${WINDOW}events` })
  let most = 0
  const timer = setInterval(() => (most = Math.max(most, bytesIn(directory))), 1)
  for (let first = 0; first < EVENTS; first += BATCH) await adds(graph, first).then(() => graph.commit())
  await graph.save(saved)
  clearInterval(timer)
  report('the largest folder against a checkpoint', most / statSync(saved).size, 'at most', 3)
}

await runParts({ batches, lone, commits, opening, size })
