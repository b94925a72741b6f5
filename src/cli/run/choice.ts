/** One algorithm of a run, built-in or a module. */

import type { Algorithm } from '../../algorithms/algorithm.js'
import type { Defined } from '../../authoring/define.js'
import type { ParameterFlags } from '../common/flags.js'

export interface Choice {
  /** The key of its result. */
  name: string
  /** What a vertex's value is called. */
  noun: string
  /** Whether its values are times. */
  givesTimes?: boolean
  /** The flags that it reads. */
  takes: string[]
  /** For a module: what it defines. */
  defined?: Defined
  make(flags: ParameterFlags): Algorithm
}
