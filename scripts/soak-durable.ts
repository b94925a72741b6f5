// A durable service that is killed again and again, for the soak: while it commits, while it writes a checkpoint, and
// while it recovers. Each time its directory must be the plain model at one commit, and none before one that resolved.
//
// Run by itself, this file is the service: `soak-durable.ts FOLDER THREADS`.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, readFileSync, readdirSync, rmSync, watch, writeFileSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'

import { Graph, components } from '../dist/index.js'
import { Model, type Trial } from '../dist/testing/model.js'
import { stockOf } from '../dist/testing/stock.js'
import { generate, seeded } from '../dist/testing/stream.js'
import { give } from '../dist/testing/subject.js'

const SELF = fileURLToPath(import.meta.url)
const SCHEMA = { types: true, keys: true, properties: { amount: 'number', memo: 'text' }, labels: { Bad: {} } } as const
/** About as many events as one life gives. */
const EVENTS_PER_KILL = 500

/** Goes on from its last commit, whose note is the index of a step. It prints 0 as it opens, and each note that is safe. */
async function service(folder: string, threads: number): Promise<void> {
  const { steps, ...options } = JSON.parse(readFileSync(join(folder, 'trial.json'), 'utf8')) as Trial
  // A first graph loads all that opening needs, so that kills find the second one at its directory.
  await (await Graph.open({ threads: 1 })).close()
  writeSync(1, '0\n')
  const graph = await Graph.open({
    ...options,
    threads,
    directory: join(folder, 'graph'),
    algorithms: { group: components() },
  })
  for (let at = Number(graph.restored?.note ?? 0); at < steps.length; at++) {
    const step = steps[at]
    if (step.op !== 'query') {
      give(graph as never, step)
      continue
    }
    const committed = graph.commit({ note: at }).then(() => writeSync(1, `${at}\n`))
    if (at % 3 === 0) await committed
  }
  await graph.close()
}

/** Checks a copy, so that the next life finds what the kill left. It returns the index of the step that it is at. */
async function check(folder: string, trial: Trial, least: number): Promise<number> {
  const directory = join(folder, 'copy')
  rmSync(directory, { recursive: true, force: true })
  cpSync(join(folder, 'graph'), directory, { recursive: true })
  await using graph = await Graph.open({ directory, threads: 2, schema: SCHEMA, algorithms: { group: components() } })
  const at = Number(graph.restored?.note ?? 0)
  assert.ok(at >= least, `the commit at step ${least} had resolved, and the directory is at step ${at}`)
  assert.ok(at === 0 || trial.steps[at].op === 'query')
  const [model, events] = [new Model(trial), trial.steps.slice(0, at).filter((step) => step.op !== 'query')]
  for (const event of events) model.apply(event)
  const [plain, edges] = [model.graph(), [] as object[]]
  for await (const { until: _until, ...edge } of graph.edges()) edges.push(edge)
  assert.deepEqual([graph.stats().events, edges], [events.length, plain.edges])
  assert.deepEqual(
    [...(await graph.query()).results.group].map(([id]) => id),
    plain.vertices,
  )
  for (const [id, labels] of plain.labels) assert.deepEqual(await graph.labelsOf(id), labels)
  return at
}

/** Works in `folder`, which it empties first. It returns how many kills left a checkpoint half made, and all kills. */
export async function killDurable(
  seed: number,
  folder: string,
  lives: number,
): Promise<{ kills: number; inCheckpoints: number }> {
  const below = seeded(seed)
  // Long ids fill the journal, so that checkpoints come often.
  const ids = Array.from({ length: 24 }, (_, id) => (id % 3 === 0 ? `${id}`.padEnd(1500, '.') : `${id}`))
  const setting = {
    threads: 1,
    undirected: below(3) === 0,
    window: [undefined, 90, '80events' as const][below(3)],
    schema: SCHEMA,
  }
  const trial = generate(setting, lives * EVENTS_PER_KILL, stockOf({ ids, schema: SCHEMA }), below)
  const directory = join(folder, 'graph')
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(directory, { recursive: true })
  // JSON has no infinity.
  for (const step of trial.steps) if ('ttl' in step && step.ttl === Infinity) step.ttl = 1e9
  writeFileSync(join(folder, 'trial.json'), JSON.stringify(trial))

  let [safe, kills, inCheckpoints] = [0, 0, 0]
  for (let life = 0; life <= lives; life++) {
    const moment = life === lives ? 'never' : ['commit', 'checkpoint', 'recovery'][life % 3]
    const child = spawn(process.execPath, ['--import=tsx', SELF, folder, `${1 + below(4)}`], {
      stdio: ['ignore', 'pipe', 'inherit'],
    })
    const [kill, ended] = [(): boolean => child.kill('SIGKILL'), once(child, 'close')]
    const watcher = watch(directory, (_, name) => moment === 'checkpoint' && name?.endsWith('.draft') && kill())
    let linesLeft = moment === 'commit' ? 2 + below(100) : 1
    for await (const line of createInterface(child.stdout)) {
      safe = Math.max(safe, Number(line))
      if (--linesLeft === 0 && moment === 'commit') kill()
      else if (linesLeft === 0 && moment === 'recovery') setTimeout(kill, below(8))
    }
    const [status, signal] = await ended
    watcher.close()
    assert.ok(status === 0 || (signal === 'SIGKILL' && moment !== 'never'), `the service with seed ${seed} failed`)
    kills += Number(status !== 0)
    inCheckpoints += Number(readdirSync(directory).filter((name) => name.endsWith('.journal')).length > 1)
    safe = await check(folder, trial, safe)
  }
  assert.equal(safe, trial.steps.length - 1)
  return { kills, inCheckpoints }
}

if (process.argv[1] === SELF) await service(process.argv[2], Number(process.argv[3]))
