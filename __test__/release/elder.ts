// Each vertex's first-born neighbor, as written against release 0.1.0. Do not edit: see program.ts.
import { NOBODY, defineAlgorithm } from 'edgetide'

export default defineAlgorithm({
  url: import.meta.url,
  params: { fails: false },
  state: { elder: Infinity, edges: 0, isBorn: false, weights: () => [] as number[] },
  mail: { birth: 0, from: NOBODY },
  merge: (one, other) => (one.birth < other.birth ? one : other),
  inEdges: true,
  totals: { ends: ({ state }) => state.edges, degrees: (vertex) => vertex.inDegree + vertex.outDegree },
  best: 'min',
  valueType: 'vertex',
  vertexAdded(vertex) {
    if (vertex.params.fails) throw new Error(`no ${vertex.id}`)
    vertex.state.isBorn = true
  },
  edgeAdded: ({ state }) => void state.edges++,
  edgeRemoved: ({ state }) => void state.edges--,
  update(vertex) {
    vertex.state.weights = [...vertex.outEdges, ...vertex.inEdges].map(({ weight }) => weight)
  },
  quiet(vertex, round) {
    const mail = { birth: vertex.birth, from: vertex.self }
    if (round === 0) {
      vertex.state.elder = Infinity
      vertex.send(NOBODY, mail)
      vertex.wake()
    } else if (round === 1) {
      vertex.sendOut(mail)
      if (!vertex.undirected) vertex.sendIn(mail)
    }
  },
  receive({ state }, { birth }) {
    state.elder = Math.min(state.elder, birth)
  },
  value: ({ state, totals }) => (state.isBorn && totals.ends > 0 && state.weights.length > 0 ? state.elder : undefined),
})
