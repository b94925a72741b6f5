/** `edgetide convert`: any input as a clean edge list, sorted or shuffled if asked. */

import { Input } from '../input/input.js'
import { outputPath, writeEdgeList } from './edge-list.js'
import { usageError } from './failure.js'
import { isSameFile, protectInput } from './files.js'
import type { ConvertFlags } from './flags.js'
import { notice } from './terminal.js'
import { counted } from './text.js'

export async function convert(file: string, flags: ConvertFlags): Promise<void> {
  const { columns, transpose = false, skipBad = false, timeUnit = 's', dateOrder, encoding, sort = false } = flags
  const path = outputPath(flags.output)
  if (path) protectInput('--output', path, file)
  else if (isSameFile(1, file === '-' ? 0 : file)) throw usageError('standard output is the input; give another file')

  // A lone third column is kept either way: as the time to sort by, or else as the weight.
  const wants = { wantsWeight: !sort, wantsTime: sort }
  const reading = { columns, transpose, skipBad, timeUnit, dateOrder, encoding, ...wants, name: 'standard input' }
  const input = new Input(file === '-' ? process.stdin : file, reading)
  try {
    const layout = await input.open()
    notice(layout.description)
    if (sort && !layout.hasTimes) throw usageError(`--sort needs times, and ${input.name} has none; see --columns`)
    const events = await writeEdgeList(path, (draft) =>
      input.request<number>((ticket) => input.native.convert(ticket, draft, sort, flags.shuffle)),
    )
    const { skipped, firstSkipped } = input.native.status()
    if (skipped > 0) notice(`skipped ${counted(skipped, 'bad row')}, first at ${firstSkipped}`)
    if (path) notice(`wrote ${counted(events, 'event')} to ${path}`)
  } finally {
    await input.close()
  }
}
