/** `--format table`: a headline for each snapshot, and two aligned columns for each algorithm. */

import { createRequire } from 'node:module'

import { groupsOf, pathOf } from '../../display/extras.js'
import type { Format, View } from '../../display/view.js'
import { type Listing, headline, listingOf, showGroup, showPath } from '../../display/wording.js'

/** A longer id pushes its own value aside, not everyone's. */
export const WIDEST_COLUMN = 60
/** The members shown of each group, without `--all`. */
const MEMBERS = 20

let stringWidth: typeof import('string-width').default | undefined

/** The columns of a terminal that a text takes. The library is slow to load, and most runs have only ASCII. */
export function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length
  stringWidth ??= (createRequire(import.meta.url)('string-width') as typeof import('string-width')).default
  return stringWidth(text)
}

/** Where a number's fraction starts, or would. */
function pointOf(number: string): number {
  return number.search(/[.e]|$/)
}

/** It goes through the rows twice, first for their widths, so that it never holds them. */
function* lines({ title, heads, isNumeric, rows }: Listing): Generator<string> {
  yield `\n${title}\n`
  let [count, idWidth, wholeWidth, fractionWidth] = [0, widthOf(heads[0]), 0, 0]
  for (const [id, value] of rows()) {
    count++
    const width = widthOf(id)
    if (width <= WIDEST_COLUMN) idWidth = Math.max(idWidth, width)
    wholeWidth = Math.max(wholeWidth, pointOf(value))
    fractionWidth = Math.max(fractionWidth, value.length - pointOf(value))
  }
  if (count === 0) return
  const line = (id: string, value: string): string =>
    `  ${id}${' '.repeat(Math.max(0, idWidth - widthOf(id)))}  ${value}\n`
  const point = Math.max(wholeWidth, heads[1].length - fractionWidth)
  yield line(heads[0], isNumeric ? heads[1].padStart(point + fractionWidth) : heads[1])
  for (const [id, value] of rows()) yield line(id, isNumeric ? ' '.repeat(point - pointOf(value)) + value : value)
}

export function table(view: View): Format {
  let gap = ''
  return function* (snapshot) {
    yield `${gap}== ${headline(snapshot, view)}\n`
    gap = '\n'
    for (const algorithm of view.algorithms) {
      const result = snapshot.results[algorithm.name]
      const [listing, path] = [listingOf(result, algorithm, view), pathOf(result, view)]
      const groups = groupsOf(result, view, view.all ? Infinity : MEMBERS)
      // The groups with their members take the place of the same list without them.
      yield* lines(groups && !view.all ? { ...listing, rows: () => [] } : listing)
      if (path !== undefined) yield `  ${showPath(path, view)}\n`
      for (const group of groups ?? []) yield `  ${showGroup(group, algorithm.noun)}\n`
    }
  }
}
