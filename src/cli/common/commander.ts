/** commander, and its way of telling which word a mistyped one was meant to be. */

import { createRequire } from 'node:module'

// Importing a CommonJS package would have Node parse it twice.
export const commander = createRequire(import.meta.url)('commander') as typeof import('commander')

/**
 * The one of `known` that `word` is near to, or the start of. commander makes suggestions only for commands, so each
 * name is given to it as one.
 */
export function nearest(word: string, known: string[]): string | undefined {
  const byLowerCase = new Map(known.map((name) => [name.toLowerCase(), name]))
  const typed = word.toLowerCase()
  const program = new commander.Command().helpCommand(false).exitOverride()
  program.configureOutput({ writeErr: () => {} })
  for (const name of byLowerCase.keys()) program.addCommand(new commander.Command(name))
  try {
    program.parse(['--', typed], { from: 'user' })
    return byLowerCase.get(typed)
  } catch (error) {
    const suggested = /\n\(Did you mean (?:one of )?([^,?]+).*\)$/.exec((error as Error).message)?.[1]
    return suggested
      ? byLowerCase.get(suggested)
      : known.find((name) => typed.length >= 3 && name.toLowerCase().startsWith(typed))
  }
}
