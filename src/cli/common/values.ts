/** The value that the text of a `--param` stands for, where nothing says what it should be. */

import { isNumeral } from './flags.js'

/** Only a number that reads back the same is one: `007` is more likely an id. */
export function guess(text: string): string | number | boolean {
  if (text === 'true' || text === 'false') return text === 'true'
  const losesDigits = /^[+-]?0\d/.test(text) || (/^[+-]?\d+$/.test(text) && !Number.isSafeInteger(Number(text)))
  return isNumeral(text) && !losesDigits ? Number(text) : text
}
