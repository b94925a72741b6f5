// A graph that follows a Kafka topic of events such as {"op":"add","src":"ann","dst":"bob"}, and prints its leaders.
// The offsets are the note of each commit, so after a crash no event is lost or taken twice. If the broker no longer has
// the next event, it stops and says why.
//   npx tsx examples/kafka.ts BROKER TOPIC DIRECTORY
// Kafka orders only each partition: give an edge's add and its delete one key. A topic in zstd needs Node 22.15.
import { Consumer, IS_CONTROL, ListOffsetTimestamps } from '@platformatic/kafka'
import { Graph, pageRank } from 'edgetide'

const [broker = 'localhost:9092', topic = 'edges', directory = 'edges.graph'] = process.argv.slice(2)
const graph = await Graph.open({ directory, algorithms: { rank: pageRank() } })
// One graph needs every partition, and Kafka's own offsets are not used, so the consumer never joins its group.
const consumer = new Consumer({ bootstrapBrokers: [broker], clientId: 'edgetide', groupId: 'edgetide' })

async function describeTopic(forceUpdate: boolean) {
  return (await consumer.metadata({ topics: [topic], autocreateTopics: false, forceUpdate })).topics.get(topic)!
}

async function offsetsAt(timestamp: bigint): Promise<bigint[]> {
  return (await consumer.listOffsets({ topics: [topic], timestamp })).get(topic)!
}

/** The topic's id, and by partition the offset of the first message that the graph has not had. */
const note = (graph.restored?.note as { topicId: string; offsets: string[] } | undefined) ?? {
  topicId: (await describeTopic(true)).id,
  offsets: (await offsetsAt(ListOffsetTimestamps.EARLIEST)).map(String),
}
const nextOffset = (partition: number): bigint => BigInt(note.offsets[partition] ?? 0)

async function checkOffsets(): Promise<void> {
  const mend = `; build the graph anew in another folder than ${directory}`
  if ((await describeTopic(true)).id !== note.topicId)
    throw new Error(`${topic} was made anew or is another topic${mend}`)
  const [firsts, ends] = [await offsetsAt(ListOffsetTimestamps.EARLIEST), await offsetsAt(ListOffsetTimestamps.LATEST)]
  for (const [partition, first] of firsts.entries()) {
    const [next, end, where] = [nextOffset(partition), ends[partition], `partition ${partition} of ${topic}`]
    if (next < first) throw new Error(`retention removed offsets ${next} to ${first - 1n} of ${where} unread${mend}`)
    if (next > end) throw new Error(`${where} ends at offset ${end}, and the graph has read up to ${next}${mend}`)
  }
}

function take(message: string, where: string): void {
  try {
    const { op = 'add', src, dst } = JSON.parse(message)
    if (op === 'add') graph.add(src, dst)
    else if (op === 'delete') graph.delete(src, dst)
    else throw new SyntaxError(`the op ${op} is neither add nor delete`)
  } catch (error) {
    // Any other fault is the graph's, and the message must come again.
    const { code = 'INVALID_INPUT', message: cause } = error as Error & { code?: string }
    if (code !== 'INVALID_INPUT') throw error
    console.error(`skipped ${where}: ${cause}`)
  }
}

/** A fetch names the topic by its id and each message by its offset, so it fails where a subscription might move on. */
async function fetchFrom(node: number, partitions: number[]): Promise<void> {
  const rest = { currentLeaderEpoch: -1, lastFetchedEpoch: -1, partitionMaxBytes: 1 << 20 }
  const wanted = partitions.map((partition) => ({ partition, fetchOffset: nextOffset(partition), ...rest }))
  const { responses } = await consumer.fetch({
    node,
    maxWaitTime: 500,
    topics: [{ topicId: note.topicId, partitions: wanted }],
  })
  // Nothing is awaited between an event and its offset, so a commit has both or neither.
  for (const { partitionIndex: partition, records: batches = [], abortedTransactions } of responses.flatMap(
    (it) => it.partitions,
  )) {
    const aborted = new Set(abortedTransactions)
    for (const { firstOffset, lastOffsetDelta, producerId, attributes, records } of batches) {
      const abort = [...aborted].find((it) => it.producerId === producerId && it.firstOffset <= firstOffset)
      // A control batch ends its producer's transaction.
      if (abort && attributes & IS_CONTROL) aborted.delete(abort)
      for (const { offsetDelta, value } of abort || attributes & IS_CONTROL ? [] : records) {
        const offset = firstOffset + BigInt(offsetDelta)
        if (offset >= nextOffset(partition)) take(String(value), `offset ${offset} of partition ${partition}`)
      }
      note.offsets[partition] = String(firstOffset + BigInt(lastOffsetDelta + 1))
    }
  }
}

await checkOffsets()
for (let printedAt = 0, failures = 0; ;) {
  const leaders = (await describeTopic(false)).partitions.map(({ leader }) => leader)
  const ledBy = (node: number): number[] => [...leaders.keys()].filter((partition) => leaders[partition] === node)
  const fetched = await Promise.allSettled([...new Set(leaders)].map((node) => fetchFrom(node, ledBy(node))))
  const failed = fetched.find((outcome) => outcome.status === 'rejected')
  failures = failed ? failures + 1 : 0
  // If the offsets are sound, a partition may only have a new leader, whom the check has found.
  if (failed) await checkOffsets()
  if (failures === 3) throw failed?.reason
  await Promise.all([graph.commit({ note }), graph.drain()])
  if (Date.now() - printedAt < 1000) continue
  const { results } = await graph.query()
  console.log(JSON.stringify({ committed: graph.stats().committed, top: results.rank.top(3) }))
  printedAt = Date.now()
}
