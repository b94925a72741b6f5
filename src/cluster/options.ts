/** The `cluster` option. No error here shows a value that may be the secret. */

import { badOption, failure } from '../base/errors.js'

/** The other machines of a graph. */
export interface ClusterOptions {
  /** Where `edgetide worker` listens on each, as `host:port`. The workers reach each other by these addresses too. */
  hosts: readonly string[]
  /** The workers' `EDGETIDE_SECRET`, of at least 16 characters. Whoever has it can run code on them. */
  secret: string | undefined
}

/** The secret is behind a function, so that printing a graph's settings does not show it. */
export interface Cluster {
  hosts: string[]
  secret(): string
}

const MIN_SECRET = 16

/** `undefined` unless `address` is `host:port`. */
export function portOf(address: unknown): number | undefined {
  const match = typeof address === 'string' ? /^(?:\[[\w:.%]+\]|[\w.-]+):(\d{1,5})$/.exec(address) : null
  return match && Number(match[1]) < 65_536 ? Number(match[1]) : undefined
}

/** `name` is where the secret was to be found. */
export function checkSecret(name: string, secret: unknown): string {
  if (typeof secret === 'string' && [...secret].length >= MIN_SECRET) return secret
  const problem = secret === undefined || secret === '' ? 'not set' : 'too short, or not text'
  const mend = `give all machines the same random secret of at least ${MIN_SECRET} characters`
  throw failure('INVALID_OPTION', `${name} is ${problem}; ${mend}`)
}

export function parseCluster(cluster: ClusterOptions | undefined): Cluster | undefined {
  if (cluster === undefined) return undefined
  const keys = typeof cluster === 'object' && cluster !== null ? Object.keys(cluster) : []
  if (keys.some((key) => key !== 'hosts' && key !== 'secret') || !Array.isArray(cluster?.hosts)) {
    throw failure('INVALID_OPTION', "cluster must be { hosts, secret }, where hosts is a list such as ['node1:7400']")
  }
  const hosts: string[] = [...cluster.hosts]
  if (hosts.length === 0) throw badOption('cluster.hosts', hosts, 'at least one worker, or no cluster')
  for (const [index, host] of hosts.entries()) {
    const subject = ['a host of ', { option: 'cluster' }]
    if (!portOf(host)) throw badOption(subject, host, 'HOST:PORT, as in node1:7400 or [::1]:7400')
    if (hosts.indexOf(host) < index) throw badOption(subject, host, 'each worker once')
  }
  const secret = checkSecret('cluster.secret', cluster.secret)
  return { hosts, secret: () => secret }
}
