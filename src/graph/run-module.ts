/**
 * A single run of an author's algorithm. Its callbacks need workers that have loaded its module, which a running graph
 * does not have, so it runs on a graph of its own that starts from a copy of this one.
 */

import type { Algorithm } from '../algorithms/algorithm.js'
import { aborted } from '../base/errors.js'
import { port, request } from '../native/port.js'
import type { NativeCapture, NativeImage } from '../native/types.js'
import type { Result } from '../results/snapshot.js'
import { Core } from './core.js'
import { toSettings } from './options.js'

/** Each graph's latest such run. They take turns, since each holds a whole graph. */
const latest = new WeakMap<Core, Promise<unknown>>()

async function runOnCopy(core: Core, capture: NativeCapture, run: Algorithm, signal: AbortSignal): Promise<Result> {
  const { threads, maxMemory, appendOnly, schema, window, timeUnit, knowsUnit } = core.settings
  if (signal.aborted) {
    capture.read().release()
    throw aborted(signal)
  }
  const image = await request<NativeImage>(capture, (ticket) => capture.makeImage(port(), ticket, maxMemory))
  const own = toSettings({ algorithms: { run }, background: ['run'], threads, maxMemory, appendOnly, signal })
  const settings = { ...own, schema, window, timeUnit, knowsUnit, undirected: image.head().undirected }
  const copy = await Core.open({ settings, image })
  try {
    return (await copy.query(true, undefined)).results.run
  } finally {
    await copy.close()
  }
}

export async function runModule(core: Core, algorithm: Algorithm, signal: AbortSignal | undefined): Promise<Result> {
  const capture = await core.call<NativeCapture>((ticket) => core.native.capture(ticket, false), signal)
  const inTurn = (stop: AbortSignal): Promise<Result> => {
    const result = Promise.resolve(latest.get(core)).then(() => runOnCopy(core, capture, algorithm, stop))
    latest.set(
      core,
      Promise.allSettled([result]).then(() => {}),
    )
    return result
  }
  return await core.beside(inTurn, signal)
}
