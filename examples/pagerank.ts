// PageRank under adds and deletes. Each vertex remembers the share that it has passed along each out-edge, so a new edge
// is sent that share, a removed edge has it taken back, and a vertex passes on more only once enough has gathered.
import { defineAlgorithm } from 'edgetide'

export default defineAlgorithm({
  url: import.meta.url,
  params: { damping: 0.85, tolerance: 1e-4 },
  state: { rank: 1, share: 0 },
  merge: 'sum',
  totals: { rank: (vertex) => vertex.state.rank },

  edgeAdded(vertex, edge) {
    if (vertex.state.share !== 0) vertex.send(edge.neighbor, vertex.state.share)
  },
  edgeRemoved(vertex, edge) {
    vertex.send(edge.neighbor, -vertex.state.share)
  },
  receive(vertex, amount) {
    vertex.state.rank += amount
  },
  update(vertex) {
    const { state, outDegree, params } = vertex
    if (outDegree === 0) return
    const more = (params.damping * state.rank) / outDegree - state.share
    // What each vertex holds back is small beside its rank, which bounds the L1 error by the tolerance.
    if (Math.abs(more) * outDegree <= (params.tolerance * (1 - params.damping) * state.rank) / 2) return
    state.share += more
    vertex.sendOut(more)
  },
  value: (vertex) => vertex.state.rank / vertex.totals.rank,
})
