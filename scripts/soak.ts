// The soak: `npm run soak -- [MINUTES] [SEED]`. It is outside CI, and keeps two other processes busy all the while.
//
// First, a run is killed twenty times at random moments and resumed, and must end as the unbroken run does.
// Then, until the time is up, random streams run with random options and `--check`, by turns with services that read
// and save their graphs, and with a durable one that is killed. A run that hangs or differs fails it.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

import { seeded } from '../dist/testing/stream.js'
import { killDurable } from './soak-durable.js'
import { serve } from './soak-service.js'

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))
const WIDEST = fileURLToPath(new URL('../examples/widest-path.ts', import.meta.url))
const SOURCELESS = 'pagerank components triangles coloring degree kcore clustering scc communities'.split(' ')
const ALGORITHMS = [...SOURCELESS, 'sssp', 'bfs', 'temporal', 'maxflow']
const HANG = 180_000

const [minutes = 20, firstSeed = Date.now() % 1e6] = process.argv.slice(2).map(Number)
const deadline = Date.now() + minutes * 60_000
const folder = mkdtempSync(join(tmpdir(), 'edgetide-soak-'))
const spin = `while (Date.now() < ${deadline + HANG});`
const busy = [0, 1].map(() => spawn(process.execPath, ['-e', spin], { stdio: 'ignore' }))
process.on('exit', () => {
  for (const child of busy) child.kill()
  rmSync(folder, { recursive: true, force: true })
})

const below = seeded(firstSeed)

function pick<T>(...choices: T[]): T {
  return choices[below(choices.length)]
}

/** The whole lines that a run printed. With `killAfter` it is killed that long after its first output. */
async function edgetide(args: unknown[], killAfter?: number): Promise<{ lines: string[]; killed: boolean }> {
  const child = spawn(process.execPath, [CLI, ...args.map(String)], { timeout: HANG, killSignal: 'SIGKILL' })
  const output = { stdout: '', stderr: '' }
  let killed = false
  if (killAfter !== undefined)
    child.stdout.once('data', () => setTimeout(() => (killed = child.kill('SIGKILL')), killAfter))
  child.stdout.on('data', (chunk) => (output.stdout += chunk))
  child.stderr.on('data', (chunk) => (output.stderr += chunk))
  const status = await new Promise((resolve) => child.on('close', resolve))
  assert.ok(
    status === 0 || killed,
    `edgetide ${args.join(' ')} ${status === null ? 'hung' : 'failed'}:\n${output.stderr}`,
  )
  return { lines: output.stdout.split('\n').slice(0, -1), killed: status === null }
}

/** `mix` is the flags for the kinds of event. */
async function generate(scale: number, events: number, mix: unknown[]): Promise<string> {
  const path = join(folder, 'stream.csv')
  await edgetide(['generate', '--scale', scale, '--events', events, ...mix, '--seed', below(1e9), '-o', path])
  return path
}

async function killAndResume(): Promise<void> {
  const options = ['--source', 1, '--window', '20000events', '--every', '1500events', '--format', 'jsonl']
  const mix = ['--deletes', 0.2, '--sets', 0.1, '--vertex-deletes', 0.001, '--ttl', 10_000]
  const job = ['run', 'components,sssp,triangles,scc,kcore', await generate(12, 900_000, mix), ...options]
  const [unbroken, seen] = [(await edgetide(job)).lines, new Set<string>()]
  for (let kills = 0; kills <= 20; kills++) {
    const resumed = [...job, '--checkpoint', join(folder, 'checkpoint'), '--threads', 1 + below(8)]
    const { lines, killed } = await edgetide(
      kills < 20 ? [...resumed, '--rate', 50_000] : resumed,
      kills < 20 ? below(800) : undefined,
    )
    assert.equal(killed, kills < 20)
    for (const line of lines) seen.add(line)
  }
  assert.deepEqual([...seen], unbroken)
  console.log(`20 kills: all ${unbroken.length} snapshots are those of the unbroken run`)
}

async function checkedRun(): Promise<number> {
  const events = pick(50, 2000, 30_000, 200_000)
  const stream = await generate(pick(2, 5, 8, 12, 16), events, [
    ...pick([], [], ['--deletes', 0.1], ['--deletes', 0.45]),
    ...pick([], [], ['--sets', 0.2]),
    ...pick([], [], ['--vertex-deletes', pick(0.001, 0.03)]),
    ...pick([], [], ['--ttl', Math.ceil(events / pick(3, 30))]),
  ])
  const names = [
    ...new Set([pick(...ALGORITHMS), ...ALGORITHMS.filter(() => below(4) === 0), ...(below(8) ? [] : [WIDEST])]),
  ]
  const span = (parts: number): string => `${Math.ceil(events / parts)}${pick('events', '')}`
  const options = [
    ['--threads', 1 + below(16), '--every', span(pick(2, 7, 20)), '--check', '--format', 'jsonl'],
    pick([], ['--window', span(pick(2, 10, 50))]),
    pick([], ['--undirected'], ['--transpose']),
    pick([], [], [], ['--upsert']),
    pick([], [], ['--max-memory', '2GB']),
    names.some((name) => !SOURCELESS.includes(name)) ? ['--source', 1] : [],
    names.includes('maxflow') ? ['--sink', 2] : [],
    names.includes('pagerank') ? pick([], ['--seeds', '1,2'], ['--tolerance', 1e-9]) : [],
    names.some((name) => ['pagerank', 'degree', 'communities'].includes(name)) ? pick([], ['--weighted']) : [],
    names.includes('degree') ? ['--direction', pick('in', 'out', 'both')] : [],
    names.includes('communities') ? ['--resolution', pick(0.5, 1, 2)] : [],
  ]
  return (await edgetide(['run', names.join(','), stream, ...options.flat()])).lines.length
}

async function service(): Promise<number> {
  const seed = below(1e9)
  const timer = setTimeout(() => assert.fail(`the service with seed ${seed} hung`), HANG)
  return serve(seed, join(folder, 'service')).finally(() => clearTimeout(timer))
}

async function durableService(): Promise<void> {
  const seed = below(1e9)
  const timer = setTimeout(() => assert.fail(`the durable service with seed ${seed} hung`), HANG)
  const { kills, inCheckpoints } = await killDurable(seed, join(folder, 'durable'), 12).finally(() =>
    clearTimeout(timer),
  )
  console.log(`${kills} kills of a durable service, ${inCheckpoints} with a checkpoint half made: each left one commit`)
}

console.log(`soaking for ${minutes} minutes with seed ${firstSeed}`)
await killAndResume()
let [runs, snapshots, answers] = [0, 0, 0]
do {
  if (runs % 16 === 0) await durableService()
  snapshots += await checkedRun()
  if (runs++ % 4 === 0) answers += await service()
} while (Date.now() < deadline)
console.log(
  `${runs} runs, ${snapshots} checked snapshots and ${answers} checked answers, with no hang and no difference`,
)
process.exit(0)
