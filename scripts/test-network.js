/**
 * A cluster of three hosts in network namespaces, cut apart with nftables. It needs Linux, root, iproute2 and nftables.
 *
 * It makes every namespace, link and address that it uses, and the namespaces have no route to anywhere else.
 * With `--if-able`, a machine on which it cannot do so is no failure.
 */

import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))
const [CALLER, FIRST, SECOND] = [1, 2, 3]
const JOB = 'run components,bfs input --source 1 --window 900events --every 500events --all --format jsonl --threads 1'

const spaceOf = (host) => `edgetide-${process.pid}-${host}`
const addressOf = (host) => `10.77.0.${host}`
const workerAt = (host) => `${addressOf(host)}:7400`

const [spaces, children, cwd] = [[], [], mkdtempSync(join(tmpdir(), 'edgetide-network-'))]
// Under `npm run`, another program named `nft`, which comes with ava, would hide that of nftables and cut nothing.
const PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.endsWith(join('node_modules', '.bin')))
  .join(delimiter)
const env = { ...process.env, PATH, EDGETIDE_SECRET: randomBytes(16).toString('hex') }

const ip = (words, input) => execFileSync('ip', words.split(' '), { env, input, stdio: 'pipe' })
const nft = (host, rules) => ip(`netns exec ${spaceOf(host)} nft -f -`, rules)

process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
  for (const space of spaces) ip(`netns delete ${space}`)
  rmSync(cwd, { recursive: true })
})
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))

function addSpace(host) {
  ip(`netns add ${spaceOf(host)}`)
  spaces.push(spaceOf(host))
}

function makeNetwork() {
  addSpace('switch')
  ip(`-n ${spaceOf('switch')} link add name switch up type bridge`)
  for (const host of [CALLER, FIRST, SECOND]) {
    addSpace(host)
    ip(`-n ${spaceOf(host)} link add name eth0 up type veth peer name port${host} netns ${spaceOf('switch')}`)
    ip(`-n ${spaceOf('switch')} link set port${host} master switch up`)
    ip(`-n ${spaceOf(host)} address add ${addressOf(host)}/24 dev eth0`)
  }
  heal()
}

/** Drops all packets between a host and some others, with no word to either side. */
function cut(host, others) {
  for (const other of others) {
    nft(host, `add rule ip cuts in ip saddr ${addressOf(other)} drop\n`)
    nft(other, `add rule ip cuts in ip saddr ${addressOf(host)} drop\n`)
  }
}

function heal() {
  const rules =
    'add table ip cuts\nadd chain ip cuts in { type filter hook input priority 0; }\nflush chain ip cuts in\n'
  for (const host of [CALLER, FIRST, SECOND]) nft(host, rules)
}

function start(host, words) {
  const child = spawn('ip', ['netns', 'exec', spaceOf(host), process.execPath, CLI, ...words.trim().split(' ')], {
    cwd,
    env,
  })
  const running = { stdout: '', stderr: '' }
  children.push(child)
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (running[name] += text))
  once(child, 'close').then(([status]) => (running.status = status))
  return running
}

async function until(what, holds) {
  for (const deadline = Date.now() + 60_000; !holds(); await setTimeout(10)) {
    assert.ok(Date.now() < deadline, `waited a minute for ${what}`)
  }
}

async function finish(running) {
  await until('a command to end', () => running.status !== undefined)
  return running
}

async function linesOf(words) {
  const { status, stdout, stderr } = await finish(start(CALLER, words))
  assert.equal(status, 0, stderr)
  return stdout.trim().split('\n')
}

try {
  makeNetwork()
} catch (error) {
  console.log(`cannot make network namespaces with nftables here: ${error.message}`)
  process.exit(process.argv.includes('--if-able') ? 0 : 1)
}

const workers = [FIRST, SECOND].map((host) => start(host, `worker --listen ${workerAt(host)}`))
const both = `--cluster ${workerAt(FIRST)},${workerAt(SECOND)}`
await linesOf('generate --scale 8 --events 10000 --deletes 0.2 -o input')
const expected = await linesOf(JOB)
await until('the workers', () => workers.every(({ stdout }) => stdout.includes('listening')))
assert.deepEqual(await linesOf(`${JOB} ${both}`), expected)
console.log('ok three hosts give the results of one')

const CUTS = [
  ['a worker from all', FIRST, [CALLER, SECOND], `lost worker ${workerAt(FIRST)}`, `--cluster ${workerAt(SECOND)}`],
  ['the workers from each other', FIRST, [SECOND], 'worker \\S+ lost worker', `--cluster ${workerAt(FIRST)}`],
  ['the caller from all', CALLER, [FIRST, SECOND], 'lost worker', ''],
]
for (const [name, host, others, named, whatIsLeft] of CUTS) {
  rmSync(join(cwd, 'saved'), { force: true })
  // At this rate the input outlasts the cut, however long that takes to make.
  const run = start(CALLER, `${JOB} --checkpoint saved --rate 250 ${both}`)
  await until('snapshots', () => run.stdout.split('\n').length > 2)
  for (const worker of workers) worker.stderr = ''
  cut(host, others)
  const began = performance.now()
  await finish(run)
  const seconds = (performance.now() - began) / 1000
  assert.equal(run.status, 1, `after ${run.stdout.split('\n').length} lines: ${run.stderr}`)
  assert.match(run.stderr, new RegExp(`error: .*${named}.*silent`))
  assert.ok(seconds < 10, `it took ${seconds} s`)
  await until('the workers to be free', () => workers.every(({ stderr }) => stderr.includes('the graph ended')))
  const rest = await linesOf(`${JOB} --checkpoint saved ${whatIsLeft}`)
  assert.ok(rest.length < expected.length)
  assert.deepEqual([...new Set([...run.stdout.trim().split('\n'), ...rest])], expected)
  heal()
  console.log(`ok cutting ${name} ends the run in ${seconds.toFixed(1)} s, and it resumes on what is left`)
}

cut(FIRST, [SECOND])
const { stderr } = await finish(start(CALLER, `${JOB} ${both}`))
assert.match(stderr, new RegExp(`worker ${workerAt(SECOND)} cannot use worker ${workerAt(FIRST)}`))
heal()
assert.deepEqual(await linesOf(`${JOB} ${both}`), expected)
console.log('ok workers that cannot reach each other are named at the start, and serve once they can')
process.exit(0)
