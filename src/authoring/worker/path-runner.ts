/** Runs the callbacks of a path algorithm over a batch. */

import { binding } from '../../native/binding.js'
import type { AnyPath } from '../define.js'
import { Call, type Numbers, type Runner, toValue } from './exchange.js'

export class PathRunner implements Runner {
  slot = -1
  readonly #definition: AnyPath
  readonly #params: object

  constructor(definition: AnyPath, params: object) {
    this.#definition = definition
    this.#params = params
  }

  run(call: number, input: Numbers, output: Numbers): void {
    output.extend(call === Call.Start ? input.length : input.length / 4)
    if (call === Call.Start) this.#start(input.items, output.items, output.length)
    else this.#extend(input.items, output.items, output.length)
  }

  #start(slots: Float64Array, values: Float64Array, count: number): void {
    const { readId } = binding()
    for (let row = 0; row < count; row++) {
      this.slot = slots[row] | 0
      values[row] = toValue('start', this.#definition.start(readId(this.slot), this.#params))
    }
  }

  #extend(steps: Float64Array, values: Float64Array, count: number): void {
    const [definition, params] = [this.#definition, this.#params]
    const maximizes = definition.best === 'max'
    for (let row = 0; row < count; row++) {
      this.slot = steps[4 * row] | 0
      const before = steps[4 * row + 1]
      const weight = steps[4 * row + 2]
      const after = toValue('extend', definition.extend(before, weight, steps[4 * row + 3], params))
      if (maximizes ? after > before : after < before) {
        const rule = 'A path must never get better as it grows, or a cycle would improve for ever'
        throw new Error(
          `extend improved on its input: it turned ${before} into ${after} over an edge of weight ${weight}. ${rule}`,
        )
      }
      values[row] = after
    }
  }
}
