/** What a run has to say at its end: events that did not go as given, and vertices that never came. */

import { counted } from '../../display/text.js'
import { NativeResult } from '../../results/native-result.js'
import type { Snapshot } from '../../results/snapshot.js'
import { tellCounts } from '../common/counts.js'
import { notice, warn } from '../common/terminal.js'
import { isTaken } from './choices.js'
import type { Setup } from './setup.js'

export class Tally {
  readonly #setup: Setup
  /** The vertices that flags name, each with its role. */
  readonly #named: [role: string, id: string][] = []
  /** The path modules that have had vertices to reach, and whether they reached any. */
  readonly #reached = new Map<string, boolean>()
  /** The named vertices that a resumed run has seen in a snapshot, where they may be without any new event. */
  readonly #restored = new Set<string>()
  #snapshots = 0
  #missed = 0

  /** Make it before the load, so that a vertex that comes and goes between snapshots is seen. */
  constructor(setup: Setup) {
    const { choices, flags, core } = setup
    this.#setup = setup
    for (const role of ['source', 'sink'] as const) {
      const id = flags[role]
      if (id !== undefined && isTaken(choices, role)) this.#named.push([role, id])
    }
    if (isTaken(choices, 'sources')) for (const id of new Set(flags.sources)) this.#named.push(['source', id])
    if (isTaken(choices, 'seeds')) for (const id of new Set(flags.seeds)) this.#named.push(['seed', id])
    if (flags.target !== undefined) {
      if (core.settings.recipes.some(({ hasPaths }) => hasPaths)) this.#named.push(['target', flags.target])
      else warn([{ option: 'target' }, ' is not used: no algorithm of this run gives paths, as sssp and bfs do'])
    }
    if (this.#named.length > 0) core.native.watch(this.#named.map(([, id]) => id))
  }

  add({ missed, vertices, results }: Snapshot): void {
    const lacksGroups = (): boolean => !Object.values(results).some(NativeResult.namesGroups)
    if (this.#snapshots++ === 0 && this.#setup.flags.groups !== undefined && lacksGroups()) {
      warn([{ option: 'groups' }, ' is not used: no algorithm of this run gives groups, as components does'])
    }
    this.#missed = missed
    const has = (id: string): boolean => Object.values(results).some((result) => result.get(id) !== undefined)
    for (const [, id] of this.#named) if (this.#setup.origin.image && has(id)) this.#restored.add(id)
    for (const { name, defined } of this.#setup.choices) {
      if (defined?.kind !== 'path' || vertices === 0 || this.#reached.get(name)) continue
      this.#reached.set(name, (results[name].summary as { reached: number }).reached > 0)
    }
  }

  /** Says what was skipped, missed, late or dropped. */
  tellCounts(): void {
    tellCounts(this.#setup, this.#missed)
  }

  /** Says what can be known only of a whole input. */
  tellVerdicts(): void {
    const { core, flags, origin } = this.#setup
    const where = origin.image ? 'in the stream after the checkpoint' : 'in the stream'
    for (const [role, id] of this.#named) {
      if (!core.native.hasAppeared(id) && !this.#restored.has(id)) warn(`the ${role} '${id}' never appeared ${where}`)
    }
    for (const [name, reached] of this.#reached) {
      if (!reached && flags.source === undefined) warn(`${name} reached no vertex; does it need --source or --param?`)
    }
    if (flags.check) notice(`checked ${counted(this.#snapshots, 'snapshot')}: no difference`)
  }
}
