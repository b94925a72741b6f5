/** A worker's side: runs its shards of one graph. */

import { Pool } from '../authoring/pool.js'
import { type EdgetideError, STACK_MARK } from '../base/errors.js'
import { binding } from '../native/binding.js'
import { Lifecycle } from '../native/lifecycle.js'
import { attempt, port, request } from '../native/port.js'
import type { NativeSession } from '../native/types.js'
import { unpackJob } from './job.js'

/** A graph that a worker serves. */
export interface Served {
  algorithms: string[]
  machines: number
  threads: number
  /** Gives the reason that it ended, once all that it held is freed. */
  ended: Promise<EdgetideError>
  /** Ends it on all machines, as a worker that is leaving. */
  leave(): void
}

export async function serve(session: NativeSession): Promise<Served> {
  const job = await unpackJob(session.job())
  const lifecycle = new Lifecycle()
  const shards = attempt(() => new (binding().NativeShards)(port(), lifecycle.ticket, session, job.specs))
  // This listener comes before the pool's, which stops its threads, and that would be taken for the cause.
  const halted = new Promise<EdgetideError>((resolve) =>
    lifecycle.onEnd((cause) => {
      if (cause.code === 'ALGORITHM_FAILED') shards.fail(cause.message + STACK_MARK + cause.stack, true)
      else shards.fail(cause.message)
      resolve(cause)
    }),
  )
  const pool = job.recipes.some((recipe) => recipe.module) ? new Pool(shards, lifecycle, job) : undefined
  pool?.ready.catch((cause: EdgetideError) => lifecycle.end(cause))
  const ended = halted.then(async (cause) => {
    await pool?.exited()
    await request(shards, (ticket) => shards.close(port(), ticket))
    return cause
  })
  const { machines, threads } = shards
  return { algorithms: job.names, machines, threads, ended, leave: () => shards.leave() }
}
