/** `edgetide worker`: lends this machine to one graph after another, until a signal. */

import { setTimeout } from 'node:timers/promises'

import { messageOf, partsOf } from '../base/errors.js'
import { version } from '../base/version.js'
import { checkSecret, portOf } from '../cluster/options.js'
import { type Served, serve } from '../cluster/serve.js'
import { counted } from '../display/text.js'
import { binding } from '../native/binding.js'
import { attempt } from '../native/port.js'
import type { NativeSession } from '../native/types.js'
import { usageError } from './common/failure.js'
import type { WorkerFlags } from './common/flags.js'
import { withFlags } from './common/spelling.js'
import { notice, print } from './common/terminal.js'

/** How long a worker that is leaving waits for its graph to wind up. */
const LEAVING_MS = 2000

function log(text: string): void {
  notice(`${new Date().toISOString()} ${text}`)
}

export async function work({ listen, threads = 64 }: WorkerFlags): Promise<void> {
  if (portOf(listen) === undefined) throw usageError(`--listen is '${listen}'; give HOST:PORT, as in 0.0.0.0:7400`)
  const access = { secret: checkSecret('EDGETIDE_SECRET', process.env.EDGETIDE_SECRET), version: version() }
  const signaled = new Promise<string>((resolve) => process.once('SIGTERM', resolve).once('SIGINT', resolve))
  let latest: Served | undefined

  async function take(from: string, session: NativeSession): Promise<void> {
    try {
      const { algorithms, machines, threads: shards, ended } = (latest = await serve(session))
      const size = `${counted(shards, 'thread')} on each of ${machines} machines`
      log(`serving a graph for ${from}, with ${size}: ${algorithms.join(', ') || 'no algorithm'}`)
      const cause = await ended
      log(`the graph ${cause.code === 'CLOSED' ? 'was closed' : `ended: ${withFlags(partsOf(cause))}`}`)
    } catch (error) {
      session.release()
      log(`cannot serve ${from}: ${messageOf(error)}`)
    }
  }

  const hear = (from: string, outcome: string | NativeSession): void =>
    typeof outcome === 'string' ? log(`dropped a connection from ${from}: ${outcome}`) : void take(from, outcome)
  const worker = attempt(() => new (binding().NativeWorker)(listen, access, threads, hear))
  const address = listen.replace(/\d+$/, `${worker.port()}`)
  await print([`listening on ${address}\n`])
  // Using the listener here keeps it from being collected.
  log(`${await signaled}: leaving port ${worker.port()}`)
  latest?.leave()
  await Promise.race([latest?.ended, setTimeout(LEAVING_MS)])
}
