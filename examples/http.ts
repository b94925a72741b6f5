// What the example services share: JSON routes, and server-sent events at /alerts. It listens on loopback only, since it
// does not ask who is calling.
import { once } from 'node:events'
import { type IncomingMessage, type ServerResponse, createServer } from 'node:http'
import type { AddressInfo } from 'node:net'

import { EdgetideError } from 'edgetide'

type Parameters = Record<string, string>
/** A route gets the parameters of the URL, and the JSON body. It answers with JSON, with text, or with `undefined` for 404. */
type Routes = Record<string, (parameters: Parameters, body: unknown) => unknown>
/** The alerts for one client, until its signal aborts. */
type Alerts = (parameters: Parameters, signal: AbortSignal) => AsyncIterable<unknown>

const MOST_BYTES = 1 << 20

class BadRequest extends Error {}

/** Answers the request with 400, and says what to give in place of the value. */
export function refuse(name: string, value: unknown, wanted: string): never {
  throw new BadRequest(`${name} is ${JSON.stringify(value)?.slice(0, 80) ?? 'missing'}; give ${wanted}`)
}

/** A client must be able to tell a request that is wrong from one that it should send again, as after a full disk. */
function statusOf(error: unknown): number {
  const isRefusal = error instanceof EdgetideError && ['INVALID_INPUT', 'INVALID_OPTION', 'LIMIT'].includes(error.code)
  return isRefusal || error instanceof BadRequest ? 400 : 500
}

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = []
  let bytes = 0
  for await (const chunk of request) if ((bytes += chunk.length) <= MOST_BYTES) chunks.push(chunk)
  if (bytes > MOST_BYTES) refuse("the body's size", bytes, `at most ${MOST_BYTES} bytes`)
  const text = Buffer.concat(chunks).toString()
  try {
    return text ? JSON.parse(text) : undefined
  } catch {
    return refuse('the body', text, 'JSON')
  }
}

async function stream(response: ServerResponse, alerts: Alerts, parameters: Parameters): Promise<void> {
  const left = new AbortController()
  response.on('close', () => left.abort())
  response.setHeader('content-type', 'text/event-stream')
  for await (const alert of alerts(parameters, left.signal)) {
    if (!response.write(`data: ${JSON.stringify(alert)}\n\n`)) await once(response, 'drain', { signal: left.signal })
  }
  response.end()
}

function answer(response: ServerResponse, status: number, body: unknown): void {
  const isText = typeof body === 'string'
  response.statusCode = status
  response.setHeader('content-type', isText ? 'text/plain; version=0.0.4; charset=utf-8' : 'application/json')
  response.end(isText ? body : `${JSON.stringify(body)}\n`)
}

/**
 * Lets all requests that come during one call of `make` share the next. Each still gets a result that was begun after it
 * came, and a rush of requests makes no queue of calls. A result is disposed when the next one is there.
 */
export function shared<T extends Disposable>(make: () => Promise<T>): () => Promise<T> {
  let [latest, waiting]: (Promise<T> | undefined)[] = []
  async function after(earlier?: Promise<T>): Promise<T> {
    using _ = await earlier?.catch(() => undefined)
    waiting = undefined
    return await make()
  }
  return () => (waiting ??= latest = after(latest))
}

/** Listens on the port that the command line gives, or 8080. */
export function serve(routes: Routes, alerts: Alerts): void {
  const server = createServer(async (request, response) => {
    try {
      const url = new URL(request.url ?? '/', 'http://localhost')
      const [route, parameters] = [`${request.method} ${url.pathname}`, Object.fromEntries(url.searchParams)]
      if (route === 'GET /alerts') return await stream(response, alerts, parameters)
      const body = await routes[route]?.(parameters, request.method === 'GET' ? undefined : await bodyOf(request))
      answer(response, body === undefined ? 404 : 200, body ?? { error: `there is nothing at ${route}` })
    } catch (error) {
      const body = { error: (error as Error).message }
      if (response.headersSent) response.end(`event: error\ndata: ${JSON.stringify(body)}\n\n`)
      else answer(response, statusOf(error), body)
    }
  })
  server.listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () =>
    console.log(`listening on port ${(server.address() as AddressInfo).port}`),
  )
}
