// A graph that follows a Kafka topic of events such as {"op":"add","src":"ann","dst":"bob"}, and prints its leaders.
// The offsets are saved inside the checkpoint, so after a crash no event is lost or taken twice.
//   npx tsx examples/kafka.ts BROKER TOPIC CHECKPOINT
// Kafka orders only each partition: give an edge's add and its delete one key.
import { randomUUID } from 'node:crypto'
import { existsSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'

import { Graph, pageRank } from 'edgetide'
import { Kafka, logLevel } from 'kafkajs'

const [broker = 'localhost:9092', topic = 'edges', checkpoint = 'edges.checkpoint'] = process.argv.slice(2)
const graph = await Graph.open({
  algorithms: { rank: pageRank() },
  restore: existsSync(checkpoint) ? checkpoint : undefined,
})
/** For each partition, the offset of the first message that the graph has not had. */
const offsets = { ...(graph.restored?.note as Record<number, string> | undefined) }

function take(message: string): void {
  const { op = 'add', src, dst } = JSON.parse(message)
  if (op === 'add') graph.add(src, dst)
  else if (op === 'delete') graph.delete(src, dst)
  else throw new SyntaxError(`the op ${op} is neither add nor delete`)
}

// One graph needs every partition, and Kafka's own offsets are not used, so the consumer is a group by itself.
const kafka = new Kafka({ brokers: [broker], logLevel: logLevel.NOTHING })
const consumer = kafka.consumer({ groupId: `edgetide-${randomUUID()}` })
consumer.on(consumer.events.CRASH, ({ payload }) => {
  console.error(payload.error.message)
  process.exit(1)
})
await consumer.connect()
await consumer.subscribe({ topic, fromBeginning: true })
await consumer.run({
  autoCommit: false,
  async eachBatch({ batch: { partition, messages } }) {
    // Nothing is awaited between an event and its offset, so a save sees both or neither.
    for (const { offset, value } of messages) {
      if (BigInt(offset) < BigInt(offsets[partition] ?? 0)) continue
      try {
        take(String(value))
      } catch (error) {
        // Any other fault is the graph's, and the message must come again.
        const { code = 'INVALID_INPUT', message } = error as Error & { code?: string }
        if (code !== 'INVALID_INPUT') throw error
        console.error(`skipped offset ${offset} of partition ${partition}: ${message}`)
      }
      offsets[partition] = String(BigInt(offset) + 1n)
    }
    await graph.drain()
  },
})
for (const [partition, offset] of Object.entries(offsets))
  consumer.seek({ topic, partition: Number(partition), offset })

for (;;) {
  const [{ events, results }] = await Promise.all([graph.query(), graph.save(checkpoint, { note: offsets })])
  console.log(JSON.stringify({ saved: events, top: results.rank.top(3) }))
  await sleep(1000)
}
