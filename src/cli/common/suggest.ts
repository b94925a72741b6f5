/** Finds the word that a mistyped one was meant to be. */

/** The fewest insertions, deletions, replacements and swaps of neighbors that turn one word into the other. */
function distance(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_, column) => column)]
  for (let row = 1; row <= from.length; row++) {
    const [above, costs] = [rows[row - 1], [row]]
    for (let column = 1; column <= to.length; column++) {
      const replaced = above[column - 1] + Number(from[row - 1] !== to[column - 1])
      const isSwap = row > 1 && column > 1 && from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1]
      const swapped = isSwap ? rows[row - 2][column - 2] + 1 : Infinity
      costs.push(Math.min(replaced, swapped, above[column] + 1, costs[column - 1] + 1))
    }
    rows.push(costs)
  }
  return rows[from.length][to.length]
}

/** The nearest of `known`, if any is near. */
export function nearest(word: string, known: string[]): string | undefined {
  const typed = word.toLowerCase()
  const [best] = known
    .map((name) => ({ name, edits: distance(typed, name.toLowerCase()) }))
    .filter(({ name, edits }) => edits < typed.length && edits <= Math.max(1, name.length / 3))
    .sort((one, other) => one.edits - other.edits)
  return best?.name ?? known.find((name) => typed.length >= 3 && name.toLowerCase().startsWith(typed))
}
