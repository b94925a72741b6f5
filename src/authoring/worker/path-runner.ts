/** Runs the callbacks of a path algorithm over a batch. */

import { binding } from '../../native/binding.js'
import type { AnyPath } from '../define.js'
import type { EdgeAttributes, Property, VertexLabels } from '../types.js'
import { declared, hasLabelAt, keyAt, labelsAt, propertyAt, typeAt } from './attributes.js'
import { Call, type Numbers, type Runner, toValue } from './exchange.js'

/** The vertex that `start` gets, which is moved from vertex to vertex. */
class LabelCursor implements VertexLabels {
  readonly #runner: Runner

  constructor(runner: Runner) {
    this.#runner = runner
  }

  get labels(): string[] {
    return labelsAt(this.#runner.slot)
  }

  hasLabel(name: string): boolean {
    return hasLabelAt(this.#runner.slot, name)
  }
}

/** The edge that `extend` gets, which is moved from row to row. A row ends with its place if edges have attributes. */
class AttributeCursor implements EdgeAttributes {
  rows: Float64Array = new Float64Array(0)
  end = 0

  get type(): string | undefined {
    return typeAt(this.rows[this.end - 1])
  }

  get key(): string | undefined {
    return keyAt(this.rows[this.end - 1])
  }

  property<Value extends Property>(name: string): Value | undefined {
    return propertyAt(this.rows[this.end - 1], name)
  }
}

export class PathRunner implements Runner {
  slot = -1
  readonly #vertex = new LabelCursor(this)
  readonly #edge = new AttributeCursor()
  readonly #definition: AnyPath
  readonly #params: object

  constructor(definition: AnyPath, params: object) {
    this.#definition = definition
    this.#params = params
  }

  run(call: number, input: Numbers, output: Numbers): void {
    const width = call === Call.Start ? 1 : 4 + declared().placeWidth
    output.extend(input.length / width)
    if (call === Call.Start) this.#start(input.items, output.items, output.length)
    else this.#extend(input.items, width, output.items, output.length)
  }

  #start(slots: Float64Array, values: Float64Array, count: number): void {
    const { readId } = binding()
    for (let row = 0; row < count; row++) {
      this.slot = slots[row] | 0
      values[row] = toValue('start', this.#definition.start(readId(this.slot), this.#params, this.#vertex))
    }
  }

  #extend(steps: Float64Array, width: number, values: Float64Array, count: number): void {
    const [definition, params, edge] = [this.#definition, this.#params, this.#edge]
    const maximizes = definition.best === 'max'
    edge.rows = steps
    for (let row = 0, at = 0; row < count; row++, at += width) {
      this.slot = steps[at] | 0
      edge.end = at + width
      const before = steps[at + 1]
      const weight = steps[at + 2]
      const after = toValue('extend', definition.extend(before, weight, steps[at + 3], params, edge))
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
