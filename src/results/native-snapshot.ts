/** Makes a snapshot from the native side's. It is on the path of the smallest query, so it crosses over once. */

import { define } from '../base/define.js'
import { binding } from '../native/binding.js'
import type { NativeSnapshot, ResultShape } from '../native/types.js'
import { type Hold, NativeResult, type Subjects } from './native-result.js'
import type { Snapshot } from './snapshot.js'

/** Where each result starts, after the snapshot's own numbers. `NativeSnapshot.head` gives the order. */
const FIRST_RESULT = 7

let head = new Float64Array(64)

/** A native snapshot that was disposed of. Filling it again costs far less than making another. */
let spare: NativeSnapshot | undefined

/** By algorithm, for each graph. */
const shapes = new WeakMap<Subjects, ResultShape[]>()

function shapeOf({ algorithms }: Hold, native: NativeSnapshot, index: number): ResultShape {
  let known = shapes.get(algorithms)
  if (!known) shapes.set(algorithms, (known = []))
  return (known[index] ??= native.shape(index))
}

function resultsOf(hold: Hold, native: NativeSnapshot, end: number): object {
  const results = {}
  for (let at = FIRST_RESULT; at < end;) {
    const index = head[at]
    const figures = at + 3
    const totals = figures + head[at + 1]
    at = totals + head[at + 2]
    const shape = shapeOf(hold, native, index)
    const summary = {}
    for (let figure = figures; figure < totals; figure++) define(summary, shape.figures[figure - figures], head[figure])
    hold.algorithms.recipes[index].totals?.forEach((name, total) =>
      define(summary, name, totals + total < at ? head[totals + total] : 0),
    )
    define(results, hold.algorithms.names[index], new NativeResult(hold, index, shape, summary))
  }
  return Object.freeze(results)
}

export function toSnapshot(native: NativeSnapshot, algorithms: Subjects): Snapshot {
  native.head(head)
  return fromHead(native, algorithms, false)
}

/**
 * Gives `step` an empty native snapshot and an array for its numbers. If `step` returns that it filled them, the result
 * is that snapshot, and otherwise `null`.
 */
export function stepped(
  algorithms: Subjects,
  step: (into: NativeSnapshot, head: Float64Array) => boolean,
): Snapshot | null {
  const native = (spare ??= new (binding().NativeSnapshot)())
  if (!step(native, head)) return null
  spare = undefined
  return fromHead(native, algorithms, true)
}

/** A native snapshot `isOwn` if nothing but the one made here has it. */
function fromHead(native: NativeSnapshot, algorithms: Subjects, isOwn: boolean): Snapshot {
  const count = head[0]
  if (count > head.length) native.head((head = new Float64Array(count)))
  const hold: Hold = { native, algorithms }
  const dispose = (): void => {
    hold.native?.release()
    if (isOwn) spare ??= hold.native
    hold.native = undefined
  }
  const fields = {
    events: head[1],
    time: Number.isNaN(head[2]) ? null : head[2],
    vertices: head[3],
    edges: head[4],
    missed: head[5],
    settled: head[6] === 1,
    results: resultsOf(hold, native, count),
  }
  return Object.freeze(Object.defineProperty(fields, Symbol.dispose, { value: dispose })) as Snapshot
}
