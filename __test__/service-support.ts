/** Runs an example service in a process of its own, and talks to it over HTTP on loopback. */

import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { Agent, type IncomingMessage, request } from 'node:http'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'

export interface Answer {
  status: number | undefined
  /** Parsed, if it is JSON. */
  body: any
}

export class Service {
  readonly process: ChildProcess
  readonly #port: number
  readonly #agent = new Agent({ keepAlive: true })

  private constructor(child: ChildProcess, port: number) {
    this.process = child
    this.#port = port
  }

  /** `args` are Node's. With a `clock` in milliseconds, they must import `fixtures/moved-clock.ts`. */
  static async start(args: string[], clock?: number): Promise<Service> {
    const child = spawn(process.execPath, args, {
      cwd: fileURLToPath(new URL('..', import.meta.url)),
      env: { ...process.env, CLOCK_MS: `${clock}` },
      stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
    })
    for await (const line of createInterface({ input: child.stdout! })) {
      return new Service(child, Number(line.replace('listening on port ', '')))
    }
    throw new Error(`node ${args.join(' ')} ended before it listened`)
  }

  #send(line: string, body?: string): Promise<IncomingMessage> {
    const [method, path] = line.split(' ')
    const options = { host: '127.0.0.1', port: this.#port, agent: this.#agent, method, path }
    return new Promise((resolve, reject) => request(options, resolve).on('error', reject).end(body))
  }

  /** `line` is a method and a path. A `body` that is not text is sent as JSON. */
  async call(line: string, body?: unknown): Promise<Answer> {
    const response = await this.#send(line, typeof body === 'string' ? body : JSON.stringify(body))
    const content = await text(response)
    const isJson = response.headers['content-type'] === 'application/json'
    return { status: response.statusCode, body: isJson ? JSON.parse(content) : content }
  }

  /** The data of each server-sent event. Leaving the loop hangs up, and so does the service's end. */
  async *alerts(query: string): AsyncGenerator<any, void> {
    const response = await this.#send(`GET /alerts?${query}`)
    try {
      for await (const line of createInterface({ input: response })) {
        if (line.startsWith('data: ')) yield JSON.parse(line.slice('data: '.length))
      }
    } catch (error) {
      if (!this.process.killed) throw error
    } finally {
      response.destroy()
    }
  }

  async setClock(milliseconds: number): Promise<void> {
    this.process.send(milliseconds)
    await once(this.process, 'message')
  }

  /** As `kill -9` does. */
  async kill(): Promise<void> {
    if (this.process.kill('SIGKILL')) await once(this.process, 'exit')
  }
}
