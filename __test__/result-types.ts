// Compiled, never run: which results a snapshot has, and what each offers.
import { Graph, type QueryOptions, type Snapshot, components, hops, pageRank } from 'edgetide'

import widest from '../examples/widest-path.js'

const algorithms = { rank: pageRank(), group: components(), hop: hops({ source: 1 }), width: widest({ source: 'a' }) }
const graph = await Graph.open({ algorithms })
const options: QueryOptions = { settle: false }
const since: Snapshot<typeof algorithms> = await graph.query(options)

const { results } = await graph.query({ only: ['group', 'hop', 'width'] })
export const paths: (string[] | undefined)[] = [results.hop.path(2), results.width.path('b')]
export const listed: [string, number, string[]][] = results.group.groups(1, { members: 5 })
export const groups: [string, number][] = results.group.groups(1, { minSize: results.group.size(1) })
export const changes: [string, number | undefined][] = results.hop.changes({ since, minDelta: 1 })
// @ts-expect-error It was left out.
void results.rank
// @ts-expect-error Groups have no paths.
void results.group.path
// @ts-expect-error Nor have ranks.
void since.results.rank.path
// @ts-expect-error Distances have no members.
void results.hop.members
// @ts-expect-error The graph has no such algorithm.
await graph.query({ only: ['grup'] })

for await (const snapshot of graph.watch({ only: ['group'], interval: 5 })) {
  snapshot.results.group.members('a', { limit: 1 }) satisfies string[]
  since.results.group.changes({ since: snapshot })
  // @ts-expect-error It was left out.
  void snapshot.results.hop
}
