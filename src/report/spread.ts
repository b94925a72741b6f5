/** How a result's values are spread: the number of vertices in each of a few ranges. */

import { grouped } from '../display/text.js'
import { showNumber } from '../display/wording.js'
import type { Result } from '../results/snapshot.js'
import type { Row } from './model.js'

const MOST_RANGES = 12
/** Values get ranges that grow if the largest is this many times their mean, as degrees and ranks are. */
const SKEW = 12

/** Ranges of one width: 1, 2 or 5 times a power of ten. */
function evenStarts(least: number, most: number, isWhole: boolean): number[] {
  const rough = Math.max(most / MOST_RANGES - least / MOST_RANGES, isWhole ? 1 : 1e-300)
  const power = 10 ** Math.floor(Math.log10(rough))
  const width = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10)
  const first = Math.floor(least / width)
  return Array.from({ length: MOST_RANGES + 2 }, (_, at) => Number(((first + at) * width).toPrecision(15)))
}

/** Ranges that end at powers of two for whole numbers, and otherwise at 1 and 3 times the powers of ten. */
function growingStarts(most: number, isWhole: boolean): number[] {
  const top = Math.floor(isWhole ? Math.log2(most) : 2 * Math.log10(most)) + 1
  const startAt = (step: number): number =>
    isWhole ? 2 ** step : Number(`${step % 2 ? 3 : 1}e${Math.floor(step / 2)}`)
  const starts = Array.from({ length: MOST_RANGES + 2 }, (_, at) => startAt(top - MOST_RANGES + at))
  return [0, ...starts.filter((start) => !isWhole || start >= 1)]
}

/** A row for each range from the least value to the largest. There are none if all finite values are equal. */
export function spreadOf(result: Result): Row[] {
  const values: number[] = []
  let [least, most, sum, isWhole] = [Infinity, -Infinity, 0, true]
  for (const [, value] of result) {
    if (typeof value !== 'number' || !Number.isFinite(value)) continue
    values.push(value)
    least = Math.min(least, value)
    most = Math.max(most, value)
    sum += value
    isWhole &&= Number.isSafeInteger(value)
  }
  if (!(least < most)) return []
  // Shares, such as clustering coefficients, read best in tenths however few are large.
  const isSkewed = least >= 0 && most > (SKEW * sum) / values.length && most !== 1 && (!isWhole || most > MOST_RANGES)
  const starts = isSkewed ? growingStarts(most, isWhole) : evenStarts(least, most, isWhole)
  const rangeOf = (value: number): number =>
    Math.max(
      0,
      starts.findLastIndex((start) => start <= value),
    )
  const counts = starts.map(() => 0)
  for (const value of values) counts[rangeOf(value)]++
  const fullest = Math.max(...counts)
  const rows = starts.map((start, at): Row => {
    const end = Math.min(most, (starts[at + 1] ?? Infinity) - (isWhole ? 1 : 0))
    const range = end === start ? showNumber(start) : `${showNumber(start)} to ${showNumber(end)}`
    return { cells: [range, grouped(counts[at])], bar: counts[at] / fullest }
  })
  return rows.slice(rangeOf(least), rangeOf(most) + 1)
}
