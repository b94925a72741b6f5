// Core numbers: the largest k for which a vertex is in a subgraph where every vertex has at least k neighbors.
// Direction, repeats and self-loops are ignored. Each vertex starts from its degree and lowers that estimate until k of
// its neighbors claim k or more (Montresor, De Pellegrini and Miorandi, "Distributed k-Core Decomposition").
import { type Neighbor, defineAlgorithm } from 'edgetide'

/** What a vertex knows of one neighbor: how many edges join them, and its latest estimate. */
type Link = { edges: number; core: number }

export default defineAlgorithm({
  url: import.meta.url,
  inEdges: true,
  state: { core: 0, links: () => new Map<Neighbor, Link>() },

  edgeAdded({ self, state }, { neighbor }) {
    const link = state.links.get(neighbor)
    if (link) link.edges++
    else if (neighbor !== self) state.links.set(neighbor, { edges: 1, core: Infinity })
  },
  edgeRemoved({ state }, { neighbor }) {
    const link = state.links.get(neighbor)
    if (link && --link.edges === 0) state.links.delete(neighbor)
  },
  // Estimates only fall, and a new edge can raise a core number far away, so each change starts them over.
  quiet(vertex, round) {
    if (round > 0) return
    const { state } = vertex
    state.core = state.links.size
    for (const [neighbor, link] of state.links) {
      link.core = Infinity
      vertex.send(neighbor, state.core)
    }
  },
  receive({ state }, core, sender) {
    const link = state.links.get(sender)
    if (link) link.core = Math.min(link.core, core)
  },
  update(vertex) {
    const { state } = vertex
    const claims = Array.from(state.links.values(), (link) => Math.min(link.core, state.core))
    const core = claims.toSorted((a, b) => b - a).filter((claim, index) => claim > index).length
    if (core === state.core) return
    state.core = core
    for (const neighbor of state.links.keys()) vertex.send(neighbor, core)
  },
  value: (vertex) => vertex.state.core,
})
