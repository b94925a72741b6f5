/** The caller's side: connects the machines of a graph that is about to open. */

import type { NamedRecipes } from '../algorithms/algorithm.js'
import { aborted } from '../base/errors.js'
import { version } from '../base/version.js'
import { binding } from '../native/binding.js'
import { port, request } from '../native/port.js'
import type { GraphSpec, NativeSession } from '../native/types.js'
import { packJob } from './job.js'
import type { Cluster } from './options.js'

export async function connect(
  cluster: Cluster,
  algorithms: NamedRecipes,
  spec: GraphSpec,
  signal?: AbortSignal,
): Promise<NativeSession> {
  const job = await packJob(algorithms, spec.algorithms)
  if (signal?.aborted) throw aborted(signal)
  const [opener, access] = [new (binding().NativeSession)(), { secret: cluster.secret(), version: version() }]
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal && aborted(signal))
    signal?.addEventListener('abort', abort)
    request<NativeSession>(opener, (ticket) => opener.open(port(), ticket, cluster.hosts, access, spec, job))
      .finally(() => signal?.removeEventListener('abort', abort))
      .then((session) => (signal?.aborted ? (abort(), session.release()) : resolve(session)), reject)
  })
}
