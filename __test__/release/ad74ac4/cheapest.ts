// A path algorithm, as written against release ad74ac4. Do not edit: see program.ts.
import { definePathAlgorithm } from 'edgetide'

export default definePathAlgorithm<{ source: string }>({
  url: import.meta.url,
  best: 'min',
  start: (id, { source }) => (id === source ? 0 : undefined),
  extend: (cost, weight) => cost + weight + 1,
})
