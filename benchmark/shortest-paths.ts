// The built-in `sssp`, written as an author would.
import { definePathAlgorithm } from 'edgetide'

export default definePathAlgorithm<{ source: string }>({
  url: import.meta.url,
  best: 'min',
  start: (id, params) => (id === params.source ? 0 : undefined),
  extend: (distance, weight) => distance + weight,
})
