// @ts-check
// Runs examples/kafka.ts against a real broker, kills it again and again while events arrive, and then compares its
// checkpoint with what was sent.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'

import { Graph } from 'edgetide'
import kafkajs from 'kafkajs'

import { startBroker } from './kafka-broker.js'
import { ROOT } from './tools.js'

const [TOPIC, PARTITIONS, KILLS] = ['edges', 4, 3]

const work = mkdtempSync(join(tmpdir(), 'edgetide-kafka-'))
const checkpoint = join(work, 'graph.checkpoint')
// Every way out goes by `exit`, which ends the broker and the example.
process.on('exit', () => rmSync(work, { recursive: true, force: true, maxRetries: 5 }))
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1))
setTimeout(() => assert.fail('the check took more than ten minutes'), 600_000)

const broker = await startBroker(work)
const kafka = new kafkajs.Kafka({ brokers: [broker], logLevel: kafkajs.logLevel.NOTHING, retry: { retries: 10 } })
const [admin, producer] = [
  kafka.admin(),
  kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner }),
]
await Promise.all([admin.connect(), producer.connect()])
await admin.createTopics({ topics: [{ topic: TOPIC, numPartitions: PARTITIONS }], waitForLeaders: false })

/** Each edge is added once, and every fifth is deleted again, so a lost or repeated event shows. */
const live = new Set()
let [added, sent] = [0, 0]
async function sendSome() {
  const messages = [{ key: `bad ${added}`, value: added % 400 === 0 ? 'not JSON' : '{"src":1.5,"dst":2}' }]
  for (const end = added + 200; added < end; added++) {
    const [src, dst] = [`s${added % 97}`, `d${added}`]
    const ops = added % 5 === 0 ? ['add', 'delete'] : ['add']
    messages.push(...ops.map((op) => ({ key: src, value: JSON.stringify({ op, src, dst }) })))
    if (ops.length === 1) live.add(`${src} ${dst}`)
  }
  await producer.send({ topic: TOPIC, messages })
  sent += messages.length - 1
}

/**
 * Runs the example until it has saved a number of events that `isEnough` accepts, and `linger` milliseconds more.
 * @param {(saved: number) => boolean} isEnough
 * @param {number} linger
 */
async function runAndKill(isEnough, linger) {
  const example = spawn(process.execPath, ['--import=tsx', 'examples/kafka.ts', broker, TOPIC, checkpoint], {
    cwd: ROOT,
  })
  process.prependListener('exit', () => example.kill('SIGKILL'))
  let errors = ''
  example.stderr.on('data', (text) => (errors = `${errors}${text}`.slice(-2000)))
  const ended = once(example, 'exit')
  for await (const line of createInterface(example.stdout)) if (isEnough(JSON.parse(line).saved)) break
  await sleep(linger)
  example.kill('SIGKILL')
  assert.deepEqual(await ended, [null, 'SIGKILL'], errors)
  return Graph.open({ restore: checkpoint })
}

const stop = new AbortController()
const sending = (async () => {
  while (!stop.signal.aborted) await Promise.all([sendSome(), sleep(50)])
})()
const kept = [0]
for (let kill = 1; kill <= KILLS; kill++) {
  // It lingers to take events that it has not saved; the last time, about until its next save.
  const graph = await runAndKill((saved) => saved > kept[kill - 1], (1000 * kill) / KILLS)
  kept.push(graph.restored?.events ?? 0)
  await graph.close()
}
stop.abort()
await sending
await sendSome()

const graph = await runAndKill((saved) => saved >= sent, 1500)
const edges = []
for await (const { src, dst } of graph.edges()) edges.push(`${src} ${dst}`)
const { events, missed } = await graph.query()
assert.deepEqual({ events, missed }, { events: sent, missed: 0 })
assert.deepEqual(edges.toSorted(), [...live].toSorted())
const ends = (await admin.fetchTopicOffsets(TOPIC)).map(({ partition, high }) => [partition, high])
assert.deepEqual(graph.restored?.note, Object.fromEntries(ends))
console.log(`Kafka: ${sent} events, each taken once, over kills with ${kept.slice(1).join(', ')} of them saved.`)
process.exit(0)
