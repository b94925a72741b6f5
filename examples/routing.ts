// Routes from a gateway, over links that stay up for as long as their heartbeats come.
//   npx tsx examples/routing.ts 8080
//   curl -X POST 'localhost:8080/heartbeat?from=gateway&to=a&latency=3&ttl=30s'
//   curl 'localhost:8080/route?to=a'
//   curl 'localhost:8080/route?from=a&to=b'
//   curl -N 'localhost:8080/alerts?to=a'
import { Graph, type Span, shortestPaths } from 'edgetide'

import { serve } from './http.js'

const graph = await Graph.open({ algorithms: { latency: shortestPaths({ source: 'gateway' }) }, clock: 'wall' })

serve(
  {
    async 'POST /heartbeat'({ from, to, latency, ttl = '30s' }) {
      if (!graph.set(from, to, { weight: Number(latency), ttl: ttl as Span })) await graph.drain()
      return {}
    },
    'GET /route': ({ from = 'gateway', to }) => graph.route(from, to),
  },

  // The route as it stands, and then each new one. `null` means that there is none.
  async function* ({ to }, signal) {
    let last: string | undefined
    for await (const { results } of graph.watch({ signal })) {
      const path = results.latency.path(to)
      const route = path ? { distance: results.latency.get(to), path } : null
      if (JSON.stringify(route) !== last) yield route
      last = JSON.stringify(route)
    }
  },
)
