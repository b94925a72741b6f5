/** `edgetide generate`: a seeded R-MAT stream. */

import { counted } from '../display/text.js'
import { binding } from '../native/binding.js'
import { port, request } from '../native/port.js'
import type { GenerateFlags } from './common/flags.js'
import { notice } from './common/terminal.js'
import { outputPath, writeEdgeList } from './edge-list.js'

const EVENTS_PER_ID = 10

export async function generate(flags: GenerateFlags): Promise<void> {
  const { scale, events = EVENTS_PER_ID * 2 ** scale, deletes, seed } = flags
  const path = outputPath(flags.output)
  const native = new (binding().NativeInput)(port())
  await writeEdgeList(path, (file) =>
    request<number>(native, (ticket) => native.generate(ticket, file, scale, events, deletes, seed)),
  )
  if (path) notice(`wrote ${counted(events, 'synthetic event')} to ${path}`)
}
