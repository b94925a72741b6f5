// @ts-check
// Runs examples/kafka.ts against a real broker, kills it again and again while events arrive, and then compares its
// directory with what was sent. Then it takes unread events from the broker in each way, and the example must stop.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'

import { Admin, Consumer, Producer, stringSerializers } from '@platformatic/kafka'
import { Graph } from 'edgetide'

import { startBroker } from './kafka-broker.js'
import { ROOT } from './tools.js'

const [TOPIC, PARTITIONS, KILLS] = ['edges', 4, 3]
const COMPRESSIONS = /** @type {const} */ (['none', 'gzip', 'snappy', 'lz4'])

const work = mkdtempSync(join(tmpdir(), 'edgetide-kafka-'))
const directory = join(work, 'graph')
// Every way out goes by `exit`, which ends the broker and the example.
process.on('exit', () => rmSync(work, { recursive: true, force: true, maxRetries: 5 }))
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1))
setTimeout(() => assert.fail('the check took more than ten minutes'), 600_000)

const broker = await startBroker(work)
const client = { bootstrapBrokers: [broker], clientId: 'check', retries: 30, retryDelay: 300, timeout: 30_000 }
const [admin, consumer] = [new Admin(client), new Consumer({ ...client, groupId: 'check' })]
const producer = new Producer({ ...client, serializers: stringSerializers, idempotent: true })

/** A new topic is known to the broker a moment after it is made. */
async function createTopic() {
  await admin.createTopics({ topics: [TOPIC], partitions: PARTITIONS, replicas: 1 })
  while (!(await admin.listTopics()).includes(TOPIC)) await sleep(100)
}

const ends = async () => (await consumer.listOffsets({ topics: [TOPIC] })).get(TOPIC) ?? []

/** Each edge is added once, and every fifth is deleted again, so a lost or repeated event shows. */
const live = new Set()
let [added, sent] = [0, 0]
function someMessages() {
  const messages = [{ key: `bad ${added}`, value: added % 400 === 0 ? 'not JSON' : '{"src":1.5,"dst":2}' }]
  for (const end = added + 200; added < end; added++) {
    const [src, dst] = [`s${added % 97}`, `d${added}`]
    const ops = added % 5 === 0 ? ['add', 'delete'] : ['add']
    messages.push(...ops.map((op) => ({ key: src, value: JSON.stringify({ op, src, dst }) })))
    if (ops.length === 1) live.add(`${src} ${dst}`)
  }
  sent += messages.length - 1
  return messages.map((message) => ({ topic: TOPIC, ...message }))
}

function sendSome(by = producer) {
  return by.send({ compression: COMPRESSIONS[(added / 200) % COMPRESSIONS.length], messages: someMessages() })
}

/** One that is aborted, between two that are not. */
async function sendTransactions() {
  const options = { ...client, serializers: stringSerializers, idempotent: true, transactionalId: 'check' }
  const transactor = new Producer(options)
  for (const isAborted of [false, true, false]) {
    const transaction = await transactor.beginTransaction()
    const never = [{ topic: TOPIC, key: 's0', value: '{"src":"s0","dst":"aborted"}' }]
    await transaction.send({ messages: isAborted ? never : someMessages() })
    await (isAborted ? transaction.abort() : transaction.commit())
  }
  await transactor.close()
}

function startExample(folder = directory, topic = TOPIC) {
  const child = spawn(process.execPath, ['--import=tsx', 'examples/kafka.ts', broker, topic, folder], { cwd: ROOT })
  const end = () => child.kill('SIGKILL')
  process.prependListener('exit', end)
  child.on('exit', () => process.off('exit', end))
  let errors = ''
  child.stderr.on('data', (text) => (errors = `${errors}${text}`.slice(-4000)))
  const [ended, lines] = [once(child, 'close'), createInterface(child.stdout)[Symbol.asyncIterator]()]
  return {
    child,
    /** @param {number} events */
    async untilCommitted(events) {
      for (let line; !(line = await lines.next()).done;) if (JSON.parse(line.value).committed >= events) return
      assert.fail(`the example ended:\n${errors}`)
    },
    async kill() {
      child.kill('SIGKILL')
      assert.deepEqual(await ended, [null, 'SIGKILL'], errors)
    },
    /** @param {RegExp} cause */
    async stopsWith(cause) {
      assert.deepEqual(await ended, [1, null], errors)
      assert.match(errors, cause)
    },
  }
}

async function committedIn(folder = directory) {
  const graph = await Graph.open({ directory: folder })
  const [edges, { events, missed }] = [/** @type {string[]} */ ([]), await graph.query()]
  for await (const { src, dst } of graph.edges()) edges.push(`${src} ${dst}`)
  await graph.close()
  return { events, missed, edges: edges.toSorted(), note: /** @type {{ offsets: string[] }} */ (graph.restored?.note) }
}

await createTopic()
const stop = new AbortController()
const sending = (async () => {
  while (!stop.signal.aborted) await Promise.all([sendSome(), sleep(50)])
})()
const kept = [0]
for (let kill = 1; kill <= KILLS; kill++) {
  const example = startExample()
  await example.untilCommitted(kept[kill - 1] + 1)
  await sleep((500 * kill) / KILLS)
  await example.kill()
  kept.push((await committedIn()).events)
}
stop.abort()
await sending
await sendTransactions()
await sendSome()

const last = startExample()
await last.untilCommitted(sent)
await last.kill()
const whole = await committedIn()
assert.deepEqual(
  { ...whole, note: whole.note.offsets },
  { events: sent, missed: 0, edges: [...live].toSorted(), note: (await ends()).map(String) },
)
console.log(`Kafka: ${sent} events, each taken once, over kills with ${kept.slice(1).join(', ')} of them committed.`)

await startExample(join(work, 'misspelled'), 'egdes').stopsWith(/Unknown topic egdes/)
assert.ok(!(await admin.listTopics()).includes('egdes'))

/**
 * Has `lose` take events from the broker that the example has not read, while it runs from `folder` and is held up. It
 * must stop with the `cause`, and again when it is started, and leave its graph as it was.
 * @param {string} folder
 * @param {() => Promise<unknown>} lose
 * @param {RegExp} cause
 */
async function checkLoss(folder, lose, cause) {
  const example = startExample(folder)
  await example.untilCommitted(0)
  example.child.kill('SIGSTOP')
  // The fetch that it had sent comes back empty.
  await sleep(1000)
  const copy = `${folder}-before`
  cpSync(folder, copy, { recursive: true })
  await lose()
  example.child.kill('SIGCONT')
  await example.stopsWith(cause)
  await startExample(folder).stopsWith(cause)
  assert.deepEqual(await committedIn(folder), await committedIn(copy))
}

async function passOffset() {
  await sendSome()
  await admin.deleteRecords({ topics: [{ name: TOPIC, partitions: [{ partition: 2, offset: (await ends())[2] }] }] })
}
await checkLoss(
  directory,
  passOffset,
  new RegExp(`retention removed offsets ${whole.note.offsets[2]} to \\d+ of partition 2`),
)

/** The new topic gets more messages than the old one had, so that every offset is in range again. */
async function makeAnew() {
  const had = await ends()
  await admin.deleteTopics({ topics: [TOPIC] })
  while ((await admin.listTopics()).includes(TOPIC)) await sleep(100)
  await createTopic()
  const another = new Producer({ ...client, serializers: stringSerializers })
  do await sendSome(another)
  while ((await ends()).some((end, partition) => end <= had[partition]))
}
// A new graph starts from what retention has left.
await checkLoss(join(work, 'second'), makeAnew, /edges was made anew/)
console.log('Kafka: the example stops for a misspelled topic, for retention, and for a topic that was made anew.')
process.exit(0)
