// A path algorithm, as written against release 0.1.0. Do not edit: see program.ts.
import { definePathAlgorithm } from 'edgetide'

export default definePathAlgorithm<{ source: string }, { cap: number }>({
  url: import.meta.url,
  best: 'max',
  params: { cap: 100 },
  start: (id, { source, cap }) => (id === source ? cap : undefined),
  extend: (width, weight, time) => (time < 0 ? undefined : Math.min(width, weight)),
})
