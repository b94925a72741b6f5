/** `--checkpoint`: when to save, and what to resume from. */

import { counted } from '../../display/text.js'
import type { Bookmark } from '../../graph/checkpoint.js'
import { notice } from '../common/terminal.js'
import type { Setup } from './setup.js'

/** After a save, the run works this many times as long as that took, so at most a tenth of its time goes to saving. */
const WORK_PER_SAVE = 9

export class Saver {
  /** Where the load starts. */
  readonly start: Bookmark
  readonly #path: string
  readonly #setup: Setup
  /** The bookmark that the file holds, with the graph's clock then. */
  #saved: string | undefined
  #due = 0

  constructor(path: string, setup: Setup) {
    const { bookmark, image } = setup.origin
    this.#path = path
    this.#setup = setup
    this.start = bookmark ?? { rows: 0, fingerprint: 0 }
    this.#saved = bookmark && this.#describe(bookmark)
    const held = counted(setup.core.native.counters().events, 'event')
    if (bookmark) notice(`resuming from ${path}, after ${held}`)
    else if (image) notice(`starting from the ${held} of ${path}; all of the input comes after them`)
  }

  #describe({ rows, dueFrom, unprinted }: Bookmark): string {
    return JSON.stringify([rows, dueFrom, unprinted, this.#setup.core.native.counters().clock])
  }

  /** Call it once a snapshot is written out, and before the next is asked for, so that a resume loses none. */
  async atSnapshot(): Promise<void> {
    const began = performance.now()
    if (began < this.#due) return
    await this.save(this.#setup.load.input.native.bookmark())
    const ended = performance.now()
    this.#due = ended + WORK_PER_SAVE * (ended - began)
  }

  /** There is no bookmark if the load never started. */
  async save(bookmark: Bookmark | null): Promise<void> {
    if (!bookmark || this.#describe(bookmark) === this.#saved) return
    await this.#setup.core.save(this.#path, { bookmark, note: this.#setup.origin.note })
    this.#saved = this.#describe(bookmark)
  }
}
