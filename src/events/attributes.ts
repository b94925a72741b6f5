/** The attributes of one event, checked against a schema: its type, key, label and properties. */

import { EdgetideError, show } from '../base/errors.js'
import { unknownName } from '../base/typos.js'
import {
  FIRST_PROPERTY,
  KEY_COLUMN,
  LABEL_COLUMN,
  type SchemaSpec,
  TYPE_COLUMN,
  attributeNames,
  indexOfLabel,
} from '../schema/schema.js'
import { DELETE, LABEL, MAX_ID_BYTES, type Op, UPDATE, adds, refused, toId } from './events.js'

function toText(name: string, value: unknown): string {
  if (typeof value !== 'string') throw refused(name, value, 'a string')
  return 3 * value.length <= MAX_ID_BYTES && value.isWellFormed() ? value : toId(name, value)
}

/** One object serves for every event of its owner. */
export class Attributes {
  /** By column, those that the schema declares. */
  readonly names: (string | undefined)[]
  /** The event's values, in the first `count` items, and the column of each. */
  readonly values: (string | number | boolean)[] = []
  readonly columns: Uint8Array
  count = 0
  /** The key that a delete or update goes by, in place of its ends. */
  target: string | undefined
  /** Whether a number property is below zero. */
  hasNegative = false
  readonly #schema: SchemaSpec
  /** `undefined` if any will do. */
  readonly #types: Set<unknown> | undefined
  /** By column, what the caller gave. */
  readonly #given: unknown[]
  /** By column, whether every object inherits something of that name, such as `constructor`. */
  readonly #isInherited: boolean[]

  constructor(schema: SchemaSpec) {
    this.#schema = schema
    this.names = attributeNames(schema)
    this.columns = new Uint8Array(this.names.length)
    this.#types = typeof schema.types === 'object' ? new Set(schema.types.only) : undefined
    this.#given = this.names.map(() => undefined)
    this.#isInherited = this.names.map((name) => name !== undefined && name in Object.prototype)
  }

  /** Becomes those of an event or its details, or throws. */
  readObject(op: Op, event: Record<string, unknown> | undefined): void {
    const [given, names] = [this.#given, this.names]
    if (event === undefined) return this.#clear()
    if (names[TYPE_COLUMN]) given[TYPE_COLUMN] = event.type
    if (names[KEY_COLUMN]) given[KEY_COLUMN] = event.key
    if (op >= LABEL) given[LABEL_COLUMN] = event.label
    for (let column = FIRST_PROPERTY; column < names.length; column++) {
      const name = names[column] as string
      given[column] = this.#isInherited[column] && !Object.hasOwn(event, name) ? undefined : event[name]
    }
    this.#check(op)
  }

  /** Becomes those of one row of a batch, or throws. `columns` go with {@link names}. */
  readRow(op: Op, columns: (ArrayLike<unknown> | undefined)[], row: number): void {
    for (let column = 0; column < columns.length; column++) this.#given[column] = columns[column]?.[row]
    this.#check(op)
  }

  #clear(): void {
    this.count = 0
    this.target = undefined
    this.hasNegative = false
  }

  #keep(column: number, value: string | number | boolean): void {
    this.columns[this.count] = column
    this.values[this.count++] = value
  }

  /** Keeps what the op reads. `null` is how JSON and databases say none. */
  #check(op: Op): void {
    const given = this.#given
    this.#clear()
    if (op >= LABEL) return this.#keep(LABEL_COLUMN, this.#toLabel(given[LABEL_COLUMN]))
    if (!adds(op) && op !== DELETE && op !== UPDATE) return
    const type = given[TYPE_COLUMN]
    const key = given[KEY_COLUMN]
    if (key !== undefined && key !== null) {
      const text = typeof key === 'string' ? toText('key', key) : toId('key', key)
      this.#keep(KEY_COLUMN, text)
      if (!adds(op)) return void (this.target = text)
    }
    if (type !== undefined && type !== null) this.#keep(TYPE_COLUMN, this.#toType(type))
    if (!adds(op)) return
    for (let column = FIRST_PROPERTY; column < given.length; column++) {
      const value = given[column]
      if (value !== undefined && value !== null) this.#keep(column, this.#toProperty(column, value))
    }
  }

  #toType(type: unknown): string {
    if (this.#types?.has(type)) return type as string
    const text = toText('type', type)
    if (!this.#types) return text
    throw new EdgetideError('INVALID_INPUT', unknownName('type', text, [...this.#types] as string[]))
  }

  #toLabel(label: unknown): string {
    const { name, prefix } = this.#schema.labels[indexOfLabel(this.#schema, label, 'INVALID_INPUT')]
    if (prefix === null) return name
    const cause = `the label "${name}" belongs to every id that starts with ${show(prefix)}, and no event changes that`
    throw new EdgetideError('INVALID_INPUT', `${cause}; use a label with no prefix`)
  }

  #toProperty(column: number, value: unknown): string | number | boolean {
    const { name, kind } = this.#schema.properties[column - FIRST_PROPERTY]
    if (kind === 'text') return toText(name, value)
    if (kind === 'boolean') {
      if (typeof value !== 'boolean') throw refused(name, value, 'true or false')
      return value
    }
    if (!Number.isFinite(value)) throw refused(name, value, 'a finite number')
    this.hasNegative ||= (value as number) < 0
    return value as number
  }
}
