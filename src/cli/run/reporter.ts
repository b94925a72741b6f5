/** `--report`: follows a run, and writes its page at the end. */

import { writeFileSync } from 'node:fs'

import { degree } from '../../algorithms/catalog.js'
import { EdgetideError, partsOf } from '../../base/errors.js'
import { printable } from '../../display/text.js'
import type { View } from '../../display/view.js'
import { edgesOf, run } from '../../graph/reads.js'
import type { NativeSnapshot } from '../../native/types.js'
import type { Report, Run } from '../../report/model.js'
import { pageHtml } from '../../report/page.js'
import { pictureOf } from '../../report/picture/picture.js'
import { Recorder } from '../../report/recorder.js'
import { remarksOf, sectionsOf } from '../../report/sections.js'
import { toSnapshot } from '../../results/native-snapshot.js'
import type { Snapshot } from '../../results/snapshot.js'
import { replaceFile } from '../common/files.js'
import { withFlags } from '../common/spelling.js'
import { WARNING, notice } from '../common/terminal.js'
import { factsOf } from './facts.js'
import { graphViewOf } from './graph-view.js'
import type { Setup } from './setup.js'

const MOVED_ON = 'There is no picture: when the run was stopped, the graph had moved past the last snapshot.'

/** What is noted for a report before its run is set up. */
export interface Transcript {
  /** Where the report goes. */
  path: string
  /** The command, as it was given. */
  words: string[]
  /** It grows as the run goes. */
  notices: string[]
}

export class Reporter {
  readonly #setup: Setup
  readonly #view: View
  readonly #transcript: Transcript
  readonly #recorder: Recorder
  /** A run that was abandoned may still bring a snapshot while the page is made. */
  #isWriting = false

  constructor(setup: Setup, view: View, transcript: Transcript) {
    this.#setup = setup
    this.#view = view
    this.#transcript = transcript
    this.#recorder = new Recorder(view)
  }

  /** It takes a hold of its own on the snapshot. */
  add(native: NativeSnapshot): void {
    if (!this.#isWriting) this.#recorder.add(toSnapshot(native.following(), this.#setup.core.settings))
  }

  #standsAt(snapshot: Snapshot): boolean {
    const { events, clock } = this.#setup.core.native.counters()
    return events === snapshot.events && (clock ?? null) === snapshot.time
  }

  async #picture(last: Snapshot): Promise<Report['picture']> {
    const [{ core }, on] = [this.#setup, graphViewOf(this.#setup.flags)]
    if (last.vertices === 0) return 'There is no picture: the graph is empty at the last snapshot.'
    if (!this.#standsAt(last)) return MOVED_ON
    try {
      const ofView = on && (await run(core, degree().on(on), {}))
      const vertices = ofView ? ofView.columns().values.length : last.vertices
      if (vertices === 0) return 'There is no picture: the view is empty at the last snapshot.'
      const picture = await pictureOf(last, this.#view, {
        noun: on ? 'view' : 'graph',
        vertices,
        undirected: core.settings.undirected ?? false,
        edgesOf: (id, limit) => edgesOf(core, id, { limit, on }),
        degrees: async () => ofView ?? run(core, degree(), {}),
      })
      // A load that is still winding up may have given events between the reads.
      return this.#standsAt(last) ? picture : MOVED_ON
    } catch (error) {
      if (!this.#standsAt(last)) return MOVED_ON
      if (!(error instanceof EdgetideError)) throw error
      const cause = withFlags(partsOf(error))
      notice(`the report has no picture: ${cause}`)
      return `There is no picture: ${printable(cause)}.`
    }
  }

  #run(): Run {
    const said = this.#transcript.notices.map(printable)
    return {
      input: printable(this.#setup.load.input.name),
      facts: factsOf(this.#setup, this.#transcript.words).map(([name, text]) => [name, printable(text)]),
      warnings: said.filter((text) => text.startsWith(WARNING)),
      notices: said.filter((text) => !text.startsWith(WARNING)),
    }
  }

  /** `isWhole` is whether the run reached the end of its input. */
  async write(isWhole: boolean): Promise<void> {
    this.#isWriting = true
    const [history, { path }] = [this.#recorder.history(), this.#transcript]
    if (!history) return notice(`there was no snapshot, so ${path} was not written`)
    const picture = await this.#picture(history.last)
    const html = pageHtml({
      run: this.#run(),
      remarks: remarksOf(history, this.#view, isWhole),
      picture,
      axis: history.axis,
      sections: sectionsOf(history, this.#view, typeof picture === 'string' ? undefined : picture.legend),
    })
    await replaceFile(path, (draft) => writeFileSync(draft, html))
  }
}
