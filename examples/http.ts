// What the two example services share: JSON routes, and server-sent events at /alerts, on loopback.
import { once } from 'node:events'
import { type ServerResponse, createServer } from 'node:http'
import type { AddressInfo } from 'node:net'

/** A route gets the parameters of the URL. If it gives `undefined`, the answer is 404. */
type Routes = Record<string, (parameters: Record<string, string>) => unknown>
/** The alerts for one client, until its signal aborts. */
type Alerts = (parameters: Record<string, string>, signal: AbortSignal) => AsyncIterable<unknown>

async function stream(response: ServerResponse, alerts: Alerts, parameters: Record<string, string>): Promise<void> {
  const left = new AbortController()
  response.on('close', () => left.abort())
  response.setHeader('content-type', 'text/event-stream')
  for await (const alert of alerts(parameters, left.signal)) {
    if (!response.write(`data: ${JSON.stringify(alert)}\n\n`)) await once(response, 'drain', { signal: left.signal })
  }
}

/** Listens on the port that the command line gives, or 8080. */
export function serve(routes: Routes, alerts: Alerts): void {
  const server = createServer(async (request, response) => {
    try {
      const url = new URL(request.url ?? '/', 'http://localhost')
      const [route, parameters] = [`${request.method} ${url.pathname}`, Object.fromEntries(url.searchParams)]
      if (route === 'GET /alerts') return await stream(response, alerts, parameters)
      const body = await routes[route]?.(parameters)
      response.writeHead(body === undefined ? 404 : 200, { 'content-type': 'application/json' })
      response.write(`${JSON.stringify(body ?? null)}\n`)
    } catch (error) {
      if (!response.headersSent) response.writeHead(400).write(`${JSON.stringify((error as Error).message)}\n`)
    } finally {
      response.end()
    }
  })
  server.listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () =>
    console.log(`listening on port ${(server.address() as AddressInfo).port}`),
  )
}
