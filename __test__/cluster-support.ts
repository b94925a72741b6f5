/** Real workers on loopback, which end with the test that started them. */

import { setTimeout } from 'node:timers/promises'

import { Desk, MAIN, Running } from './cli-support.js'

export const SECRET = 'a secret for the tests alone'

process.env.EDGETIDE_SECRET = SECRET

export interface Worker extends Running {
  host: string
}

/** Starts a process with more in its environment. */
export function withEnv<T>(env: Record<string, string>, start: () => T): T {
  const before = process.env
  process.env = { ...before, ...env }
  try {
    return start()
  } finally {
    process.env = before
  }
}

export async function startWorker(t, { flags = [], env = {}, main = MAIN } = {}): Promise<Worker> {
  const args = [main, 'worker', '--listen', '127.0.0.1:0', ...flags]
  const worker = withEnv({ IS_WORKER: '1', ...env }, () => new Running(process.execPath, args, new Desk().directory))
  t.teardown(() => worker.child.kill('SIGKILL'))
  await worker.untilLines(1)
  return Object.assign(worker, { host: /^listening on (127\.0\.0\.1:\d+)\n$/.exec(worker.stdout)[1] })
}

export function startWorkers(t, count: number): Promise<Worker[]> {
  return Promise.all(Array.from({ length: count }, () => startWorker(t)))
}

export const clusterOf = (...workers) => ({ hosts: workers.map(({ host }) => host), secret: SECRET })

/** Waits for a line of a worker's log. */
export const logged = (worker: Worker, pattern: RegExp) => worker.until(() => pattern.test(worker.stderr))

/** Whether a promise is still pending after a while. */
export const isPending = (promise: Promise<unknown>, ms: number) =>
  Promise.race([promise.then(() => false), setTimeout(ms, true)])
