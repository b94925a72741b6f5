// Communities by label propagation, in synchronous rounds. Each vertex starts with its own label, and in each round takes
// the one with the most votes: one for each edge that reaches it, and its own. The first-born label wins a tie.
// Labels can swing for ever, so `rounds` sets a limit. The summary's `changed` is 0 if they came to rest within it.
import { defineAlgorithm } from 'edgetide'

export default defineAlgorithm({
  url: import.meta.url,
  params: { rounds: 20 },
  state: { label: 0, changed: false, votes: () => new Map<number, number>() },
  totals: { changed: (vertex) => (vertex.state.changed ? 1 : 0) },
  valueType: 'vertex',

  quiet(vertex, round) {
    const { state, params, totals } = vertex
    if (round > 0 && totals.changed === 0) return
    const label = round === 0 ? vertex.birth : winner(state.votes)
    state.changed = round === 0 || label !== state.label
    state.label = label
    state.votes.clear()
    state.votes.set(label, 1)
    if (round < params.rounds) vertex.sendOut(label)
  },
  receive({ state }, label) {
    state.votes.set(label, (state.votes.get(label) ?? 0) + 1)
  },
  value: (vertex) => vertex.state.label,
})

function winner(votes: Map<number, number>): number {
  let [best, most] = [Infinity, 0]
  for (const [label, count] of votes) {
    if (count > most || (count === most && label < best)) [best, most] = [label, count]
  }
  return best
}
