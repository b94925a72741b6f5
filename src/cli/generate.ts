/** `edgetide generate`: a seeded R-MAT stream. */

import { badOption } from '../base/errors.js'
import { counted } from '../display/text.js'
import { readSpan } from '../events/span.js'
import { binding } from '../native/binding.js'
import { port, request } from '../native/port.js'
import type { GenerateFlags } from './common/flags.js'
import { notice } from './common/terminal.js'
import { outputPath, writeEdgeList } from './edge-list.js'

const EVENTS_PER_ID = 10

export async function generate(flags: GenerateFlags): Promise<void> {
  const { events = EVENTS_PER_ID * 2 ** flags.scale } = flags
  const ttl = flags.ttl === undefined ? undefined : readSpan(flags.ttl, 's')
  if (ttl && (ttl.countsEvents || !(ttl.amount >= 1 && ttl.amount < Infinity))) {
    throw badOption('ttl', flags.ttl, 'a span of time from one second up, such as 90s, 15m or 12h')
  }
  const path = outputPath(flags.output)
  const native = new (binding().NativeInput)(port())
  await writeEdgeList(path, (file) =>
    request<number>(native, (ticket) => native.generate(ticket, file, { ...flags, events, ttl: ttl?.amount })),
  )
  if (path) notice(`wrote ${counted(events, 'synthetic event')} to ${path}`)
}
