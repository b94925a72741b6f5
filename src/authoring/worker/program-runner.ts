/** Runs the callbacks of a vertex-centric program over a batch. */

import type { Trace } from '../../algorithms/algorithm.js'
import { binding } from '../../native/binding.js'
import type { AnyProgram } from '../define.js'
import type { Neighbor } from '../types.js'
import { declared } from './attributes.js'
import { type Scope, SeenEdge, VertexCursor } from './cursors.js'
import { Call, type Numbers, type Runner, toValue } from './exchange.js'
import { type Mail, MailCodec } from './mail.js'
import { IN_DEGREE, OUT_DEGREE, SlotQueue, VertexTable } from './vertex-table.js'

/** The most updates in one call, so that mail keeps moving. */
const UPDATES = 2048

export class ProgramRunner implements Runner {
  readonly #definition: AnyProgram
  readonly #table: VertexTable
  readonly #scope: Scope
  /** Typed as any callback's vertex, whatever its author declared. */
  readonly #vertex: never
  /** The vertices that wait for `update`. */
  readonly #awake = new SlotQueue()
  /** The vertices whose values may have changed. */
  readonly #touched = new SlotQueue()
  /** While a merge function is at work: by slot, where the mail of a vertex's first row begins, or 0. */
  #firstMail = new Uint32Array(0)
  readonly #trace: Trace | undefined

  constructor(definition: AnyProgram, params: object, trace?: Trace) {
    this.#trace = trace
    this.#definition = definition
    this.#table = new VertexTable(definition.state ?? {})
    this.#scope = {
      table: this.#table,
      codec: new MailCodec(definition.mail),
      awake: this.#awake,
      params,
      seesInEdges: definition.inEdges ?? false,
      receives: definition.receive !== undefined,
      totals: this.#nameTotals([]),
      sends: undefined,
      undirected: false,
      firstHandle: 0,
      handleStep: 1,
    }
    this.#vertex = new VertexCursor(this.#scope) as never
  }

  get slot(): number {
    return this.#table.slot
  }

  run(call: number, input: Numbers, output: Numbers): void {
    if (call === Call.Degrees) return this.#degrees(input)
    if (call === Call.Sum) return this.#sum(output)
    if (call === Call.Values) return this.#values(output)
    if (call === Call.Totals) return void (this.#scope.totals = this.#nameTotals(input.items))

    this.#scope.sends = output
    output.extend(1)
    if (call === Call.Mail) this.#mail(input)
    else if (call === Call.Update) this.#update()
    else if (call === Call.Vertices) this.#vertices(input)
    else if (call === Call.Quiet) this.#quiet(input.items[0], input.items[1], input.items[2])
    else this.#edges(input, call === Call.EdgesAdded)
    output.items[0] = this.#awake.size
    // All algorithms share the output, and a kept vertex must not write into another's.
    this.#scope.sends = undefined
    if (this.#trace && Atomics.load(this.#trace.isOn, 0) === 1) this.#mark(this.#trace, call, input)
  }

  #mark({ ids, mailed, woken }: Trace, call: number, { items, length }: Numbers): void {
    const mark = (marks: Int32Array, slot: number): void => void (marks[ids.indexOf(binding().readId(slot))] = 1)
    if (call === Call.Update && this.#table.isLive) mark(woken, this.slot)
    if (call === Call.Mail) for (let at = 0; at < length; at += 2 + this.#scope.codec.width) mark(mailed, items[at])
  }

  #nameTotals(sums: ArrayLike<number>): Record<string, number> {
    return Object.freeze(
      Object.fromEntries(Object.keys(this.#definition.totals ?? {}).map((name, index) => [name, sums[index] ?? 0])),
    )
  }

  #degrees({ items, length }: Numbers): void {
    const table = this.#table
    for (const store of [table, this.#awake, this.#touched]) store.fit(items[0])
    Object.assign(this.#scope, { undirected: items[1] === 1, firstHandle: items[2], handleStep: items[3] })
    for (let at = 4; at < length; at += 3) {
      table.moveTo(items[at] | 0)
      table.numbers[table.row + OUT_DEGREE] = items[at + 1]
      table.numbers[table.row + IN_DEGREE] = items[at + 2]
      this.#awake.add(table.slot)
    }
  }

  #vertices({ items, length }: Numbers): void {
    for (let at = 0; at < length; at += 2) {
      this.#table.moveTo(items[at] | 0)
      this.#table.renew(items[at + 1])
      if (this.#table.isLive) this.#definition.vertexAdded?.(this.#vertex)
    }
  }

  #edges({ items, length }: Numbers, added: boolean): void {
    const definition = this.#definition
    const width = 5 + declared().placeWidth
    for (let at = 0; at < length; at += width) {
      this.#table.moveTo(items[at] | 0)
      if (added) definition.edgeAdded?.(this.#vertex, new SeenEdge(items, at + 1, at + width, items[at + 4] === 1))
      else definition.edgeRemoved?.(this.#vertex, new SeenEdge(items, at + 1, at + width, items[at + 4] === 1))
    }
  }

  #mail({ items, length }: Numbers): void {
    const definition = this.#definition
    const { merge } = definition
    const { codec } = this.#scope
    if (typeof merge === 'function') length = this.#merge(items, length, merge as (a: Mail, b: Mail) => Mail)
    for (let at = 0; at < length; at += 2 + codec.width) {
      this.#table.moveTo(items[at] | 0)
      const sender = merge === undefined ? items[at + 1] : undefined
      definition.receive?.(this.#vertex, codec.read(items, at + 2), sender as Neighbor)
      // What the shard has merged is all that a vertex has coming for now, and its row is in the cache.
      if (typeof merge === 'string') this.#updateCurrent()
      else this.#awake.add(this.#table.slot)
    }
  }

  /** Leaves one row for each vertex at the front, and returns their length. */
  #merge(rows: Float64Array, length: number, merge: (a: Mail, b: Mail) => Mail): number {
    const { codec } = this.#scope
    const width = 2 + codec.width
    if (this.#firstMail.length < this.#table.slots) this.#firstMail = new Uint32Array(2 * this.#table.slots)
    let end = 0
    for (let at = 0; at < length; at += width) {
      this.#table.moveTo(rows[at] | 0)
      const first = this.#firstMail[this.slot]
      if (first > 0) {
        codec.write(merge(codec.read(rows, first), codec.read(rows, at + 2)), rows, first)
        continue
      }
      this.#firstMail[this.slot] = end + 2
      for (let index = 0; index < width; index++) rows[end++] = rows[at + index]
    }
    for (let at = 0; at < end; at += width) this.#firstMail[rows[at]] = 0
    return end
  }

  #update(): void {
    for (let count = Math.min(this.#awake.size, UPDATES); count > 0; count--) {
      this.#table.moveTo(this.#awake.take())
      if (this.#table.isLive) this.#updateCurrent()
    }
  }

  #updateCurrent(): void {
    this.#touched.add(this.#table.slot)
    this.#definition.update?.(this.#vertex)
  }

  #quiet(round: number, first: number, end: number): void {
    for (let slot = first | 0; slot < end; slot++) {
      this.#table.moveTo(slot)
      if (this.#table.isLive) this.#definition.quiet?.(this.#vertex, round)
    }
  }

  #sum(output: Numbers): void {
    const table = this.#table
    for (const [name, part] of Object.entries(this.#definition.totals ?? {})) {
      let sum = 0
      for (let slot = 0; slot < table.slots; slot++) {
        table.moveTo(slot)
        if (table.isLive) sum += part(this.#vertex)
        if (Number.isNaN(sum)) throw new Error(`totals.${name} came to NaN; return a number for every vertex`)
      }
      output.push(sum)
    }
  }

  #values(output: Numbers): void {
    const [table, { quiet, totals }] = [this.#table, this.#definition]
    if (quiet || totals) for (let slot = 0; slot < table.slots; slot++) this.#touched.add(slot)
    while (this.#touched.size > 0) {
      table.moveTo(this.#touched.take())
      if (!table.isLive) continue
      output.push(table.slot)
      output.push(toValue('value', this.#definition.value(this.#vertex)))
    }
  }
}
