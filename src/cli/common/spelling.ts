/** Messages as the command line words them: with flags for options, ready to be pasted into a shell. */

import { type Message, type Part, toParts } from '../../base/message.js'

/** The flag of an option: `--time-unit` for `timeUnit`. */
export function toFlag(option: string): string {
  return `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`
}

/** A word that a POSIX shell reads back as it is. A leading `=` means something to zsh. */
export function quoted(word: string): string {
  return /^(?!=)[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`
}

function spellPart(part: Part): string {
  if (typeof part === 'string') return part
  if ('forApi' in part) return ''
  const flag = toFlag(part.option)
  return part.value === undefined || part.value === 'true' ? flag : `${flag} ${quoted(part.value)}`
}

export function withFlags(message: Message): string {
  return toParts(message).map(spellPart).join('')
}
