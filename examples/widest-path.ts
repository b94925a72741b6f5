// The widest path from a source: the most that one route can carry, with weights as capacities.
import { definePathAlgorithm } from 'edgetide'

export default definePathAlgorithm<{ source: string }>({
  url: import.meta.url,
  best: 'max',
  start: (id, params) => (id === params.source ? Infinity : undefined),
  extend: (width, weight) => Math.min(width, weight),
})
