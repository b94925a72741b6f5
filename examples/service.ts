// A small live service: events in, the last day's top ranks out, and a checkpoint to start again from.
//   npx tsx examples/service.ts PORT CHECKPOINT
//   curl localhost:PORT/events -d '{"src":"ann","dst":"bob"}'
//   curl localhost:PORT/top
import { existsSync } from 'node:fs'
import { type IncomingMessage, createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'

import { type EdgeEvent, Graph, pageRank } from 'edgetide'

const [port = '8080', checkpoint = 'ranks.checkpoint'] = process.argv.slice(2)
const graph = await Graph.open({
  algorithms: { rank: pageRank() },
  window: '1d',
  late: 'clamp',
  restore: existsSync(checkpoint) ? checkpoint : undefined,
})

async function answer(request: IncomingMessage): Promise<[status: number, body: unknown]> {
  if (request.method === 'POST' && request.url === '/events') {
    const { src, dst } = (await json(request)) as EdgeEvent
    if (!graph.add(src, dst, { time: new Date() })) await graph.drain()
    return [202, {}]
  }
  if (request.url !== '/top') return [404, { error: 'POST to /events, or GET /top' }]
  graph.advance(new Date())
  return [200, (await graph.query()).results.rank.top(10)]
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).catch((error: Error) => [400, { error: error.message }] as const)
  response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`)
})
server.listen(Number(port), '127.0.0.1', () =>
  console.log(`listening on port ${(server.address() as AddressInfo).port}`),
)

setInterval(() => graph.save(checkpoint).catch(console.error), 10_000).unref()
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => graph.save(checkpoint)))
