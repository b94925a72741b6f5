/** The rows of a query as a table, as CSV or as lines of JSON. None holds more than one page of them. */

import { counted, printable } from '../../display/text.js'
import type { Row, RowChanges } from '../../patterns/rows.js'
import type { MatchFlags } from '../common/flags.js'
import { cell } from '../formats/csv.js'
import { WIDEST_COLUMN, widthOf } from '../formats/table.js'

export interface RowFormat {
  rows(rows: Row[]): Iterable<string>
  changes(items: RowChanges[]): Iterable<string>
  end(): Iterable<string>
}

/** The values of each line, under one heading. */
interface Grid {
  lines(lines: unknown[][]): Iterable<string>
  end(): Iterable<string>
}

/** JSON has no infinite numbers and no NaN, so they go as text. */
function json(value: unknown): string {
  const text = JSON.stringify(value)
  const asText = (_: string, item: unknown): unknown =>
    typeof item === 'number' && !Number.isFinite(item) ? String(item) : item
  return printable(text.includes('null') ? JSON.stringify(value, asText) : text)
}

function isNested(value: unknown): boolean {
  return typeof value === 'object' && value !== null
}

function csv(heads: string[]): Grid {
  let header = `${heads.map(cell).join(',')}\n`
  const show = (value: unknown): string =>
    value === null ? '' : cell(isNested(value) ? json(value) : typeof value === 'number' ? value : String(value))
  function* lines(all: unknown[][]): Generator<string> {
    yield header
    header = ''
    // A line with nothing in it would be taken for no row.
    for (const values of all) yield `${values.map(show).join(',') || '""'}\n`
  }
  return { lines, end: () => lines([]) }
}

/** Its columns are as wide as the lines so far need, and numbers stand to the right. */
function table(heads: string[], noun: string): Grid {
  const widths = heads.map(() => 0)
  let [count, isNumeric] = [0, undefined as boolean[] | undefined]
  const show = (value: unknown): string => (isNested(value) ? json(value) : printable(String(value)))
  const pad = (text: string, at: number): string => {
    const gap = ' '.repeat(Math.max(0, widths[at] - widthOf(text)))
    return isNumeric?.[at] ? gap + text : at < heads.length - 1 ? text + gap : text
  }
  function* lines(all: unknown[][]): Generator<string> {
    if (all.length === 0) return
    const shown = (isNumeric ? all : [heads, ...all]).map((values) => values.map(show))
    isNumeric ??= heads.map((_, at) => all.every((values) => typeof values[at] === 'number' || values[at] === null))
    count += all.length
    for (const texts of shown) {
      for (const [at, width] of texts.map(widthOf).entries())
        if (width <= WIDEST_COLUMN) widths[at] = Math.max(widths[at], width)
    }
    for (const texts of shown) yield `${texts.map(pad).join('  ')}\n`
  }
  return { lines, end: () => [`(${counted(count, noun)})\n`] }
}

export function rowFormatOf(name: MatchFlags['format'], columns: string[], showsChanges: boolean): RowFormat {
  if (name === 'jsonl') {
    const lines = (all: object[]): string[] => all.map((one) => `${json(one)}\n`)
    return { rows: lines, changes: lines, end: () => [] }
  }
  const heads = showsChanges ? ['event', 'time', 'change', ...columns] : columns
  const grid = name === 'csv' ? csv(heads) : table(heads, showsChanges ? 'change' : 'row')
  const valuesOf = (row: Row): unknown[] => columns.map((column) => row[column])
  const linesOf = (item: RowChanges): unknown[][] =>
    (['removed', 'added'] as const).flatMap((change) =>
      item[change].map((row) => [item.event, item.time, change, ...valuesOf(row)]),
    )
  return {
    rows: (rows) => grid.lines(rows.map(valuesOf)),
    changes: (items) => grid.lines(items.flatMap(linesOf)),
    end: grid.end,
  }
}
