/** The progress bar, for a terminal. */

import { counted, grouped } from '../../display/text.js'
import { clearStatus, showStatus } from '../common/terminal.js'
import type { Setup } from './setup.js'

const BAR_WIDTH = 20
const INTERVAL_MS = 200

/** How far a run is. */
interface Progress {
  events: number
  /** Events a second. */
  rate: number
  /** The share of the input that is read, if that says how far the run is. */
  share?: number
  /** Seconds. */
  left?: number
}

function duration(seconds: number): string {
  const rounded = Math.ceil(seconds)
  if (rounded < 60) return `${rounded}s`
  const minutes = Math.floor(rounded / 60)
  return minutes < 60 ? `${minutes}m ${rounded % 60}s` : `${Math.floor(minutes / 60)}h ${minutes % 60}m`
}

function progressLine({ events, rate, share, left }: Progress): string {
  const parts = [counted(events, 'event'), `${grouped(Math.round(rate))}/s`]
  if (share !== undefined) {
    const bar = '#'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-')
    parts.unshift(`[${bar}] ${Math.floor(100 * share)}%`)
  }
  if (left !== undefined) parts.push(`${duration(left)} left`)
  return parts.join('  ')
}

/** Shows progress until the function returned is called. */
export function showProgress({ core, load }: Pick<Setup, 'core' | 'load'>): () => void {
  const read = (): { at: number; events: number; share: number } => {
    const { bytesRead, bytesTotal } = load.input.native.status()
    return { at: performance.now() / 1000, events: core.native.counters().events, share: bytesRead / bytesTotal }
  }
  // Rates are of the last few seconds, since sorting or catching up with a checkpoint has a pace of its own.
  const recent = [read()]
  const timer = setInterval(() => {
    const [then, now] = [recent[0], read()]
    if (recent.push(now) > 5000 / INTERVAL_MS) recent.shift()
    const seconds = now.at - then.at
    // The reader runs ahead of the graph, so once it has read everything its share tells nothing.
    const share = now.share < 1 ? now.share : undefined
    const left = share && share > then.share ? ((1 - share) * seconds) / (share - then.share) : undefined
    showStatus(progressLine({ events: now.events, rate: (now.events - then.events) / seconds, share, left }))
  }, INTERVAL_MS).unref()
  return () => {
    clearInterval(timer)
    clearStatus()
  }
}
