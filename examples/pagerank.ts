// PageRank under adds and deletes. Each vertex remembers the share that it has passed along each out-edge, so a new edge
// is sent that share, and a removed edge has it taken back. Rounds then pass on the differences, until they are small.
import { defineAlgorithm } from 'edgetide'

/** Ranks average 1. What does not come over edges is spread evenly, which covers teleports and dead ends. */
const rankOf = (inflow: number, all: { inflow: number; vertices: number }): number =>
  inflow + 1 - all.inflow / all.vertices

export default defineAlgorithm({
  url: import.meta.url,
  params: { damping: 0.85, tolerance: 1e-4 },
  state: { inflow: 0, share: 0, moved: 0 },
  merge: 'sum',
  totals: { vertices: () => 1, inflow: (vertex) => vertex.state.inflow, moved: (vertex) => vertex.state.moved },

  edgeAdded(vertex, edge) {
    if (vertex.state.share !== 0) vertex.send(edge.neighbor, vertex.state.share)
  },
  edgeRemoved(vertex, edge) {
    vertex.send(edge.neighbor, -vertex.state.share)
  },
  receive(vertex, amount) {
    vertex.state.inflow += amount
  },
  quiet(vertex, round) {
    const { state, outDegree, params, totals } = vertex
    if (!(params.damping < 1 && params.tolerance >= 1e-12)) throw new Error('these parameters never converge')
    // What the last round moved bounds the L1 error.
    const error = (2 * params.damping * totals.moved) / (1 - params.damping) / totals.vertices
    if (round > 0 && error <= params.tolerance) return
    const more = outDegree === 0 ? 0 : (params.damping * rankOf(state.inflow, totals)) / outDegree - state.share
    state.share += more
    state.moved = Math.abs(more) * outDegree
    if (more !== 0) vertex.sendOut(more)
  },
  value: (vertex) => rankOf(vertex.state.inflow, vertex.totals) / vertex.totals.vertices,
})
