// Fraud rings: accounts that are joined by the cards and devices that they used in the last 30 days.
//   npx tsx examples/fraud-rings.ts 8080
//   curl -X POST 'localhost:8080/use?account=ann&item=card1'
//   curl 'localhost:8080/ring?account=ann'
//   curl 'localhost:8080/link?from=ann&to=bob'
//   curl -X DELETE 'localhost:8080/account?account=ann'
//   curl -N 'localhost:8080/alerts?size=5'
import { Graph, components } from 'edgetide'

import { serve } from './http.js'

const graph = await Graph.open({ algorithms: { ring: components() }, undirected: true, window: '30d', clock: 'wall' })

serve(
  {
    async 'POST /use'({ account, item }) {
      if (!graph.set(account, item)) await graph.drain()
      return {}
    },
    async 'DELETE /account'({ account }) {
      if (!graph.deleteVertex(account)) await graph.drain()
      return {}
    },
    async 'GET /ring'({ account }) {
      const { ring } = (await graph.query()).results
      return { size: ring.size(account), members: ring.members(account, { limit: 100 }) }
    },
    'GET /link': async ({ from, to }) => (await graph.route(from, to, { weighted: false }))?.path,
  },

  // First the large rings as they stand, and then each large ring that somebody joins.
  async function* ({ size = '5' }, signal) {
    let isFirst = true
    for await (const { results } of graph.watch({ signal })) {
      const { ring } = results
      const joined = isFirst
        ? ring.groups(Infinity, { minSize: Number(size) }).map(([id]) => id)
        : ring.changes().map(([, id]) => id)
      const large = [...new Set(joined)].filter((id): id is string => id !== undefined && ring.size(id) >= Number(size))
      const rings = large.map((id) => ({ size: ring.size(id), members: ring.members(id, { limit: 100 }) }))
      if (isFirst || rings.length > 0) yield rings
      isFirst = false
    }
  },
)
