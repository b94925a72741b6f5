/** Text for a person, with the options that it names kept as data, so that each front end spells them its own way. */

/** An option by its name in the API, with the value that is advised for it, if any. */
interface NamedOption {
  option: string
  value?: string
}

/** Words that read the same everywhere, an option, or words that only a caller of the API should get. */
export type Part = string | NamedOption | { forApi: string }

export type Message = string | readonly Part[]

export function toParts(message: Message): readonly Part[] {
  return typeof message === 'string' ? [message] : message
}

/** The message as a caller of the API reads it. */
export function spell(message: Message): string {
  const spellPart = (part: Part): string => {
    if (typeof part === 'string') return part
    if ('forApi' in part) return part.forApi
    if (part.value === undefined) return part.option
    return `${part.option}: ${/^(true|false)$/.test(part.value) ? part.value : `'${part.value}'`}`
  }
  return toParts(message).map(spellPart).join('')
}

/** Warns a caller of the API who named no listener. */
export function warnProcess(message: Message): void {
  process.emitWarning(spell(message), 'EdgetideWarning')
}
