/** Refuses an output that would replace a command's input, or become a part of it. */

import { readdirSync, realpathSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'

import { usageError } from './failure.js'
import { look } from './files.js'

/** Whether two paths or descriptors lead to one regular file, or will once it is made. */
export function isSameFile(one: string | number, other: string | number): boolean {
  const [first, second] = [look(one), look(other)]
  if (first && second) return first.isFile() && first.ino === second.ino && first.dev === second.dev
  return typeof one === 'string' && typeof other === 'string' && resolve(one) === resolve(other)
}

/** Whether a path within a folder is one that reading the folder takes. */
function isListed(path: string): boolean {
  return !isAbsolute(path) && path.split(sep).every((name) => !/^[_.]/.test(name))
}

/** Refuses an output that would replace an input or join a folder of them. An input of `-` is standard input. */
export function protectInput(flag: string, path: string, inputs: string[]): void {
  for (const input of inputs) {
    if (isSameFile(path, input === '-' ? 0 : input))
      throw usageError(`${flag} is ${path}, the input; give another file`)
    if (!look(input)?.isDirectory() || !look(dirname(path))) continue
    if (isListed(relative(realpathSync(input), join(realpathSync(dirname(path)), basename(path))))) {
      const mend = 'give a file outside it, or one whose name starts with _'
      throw usageError(`${flag} is ${path}, which would be read as part of the folder ${input}; ${mend}`)
    }
  }
}

/** Refuses a standard output that the shell has pointed at an input. */
export function protectInputFromStdout(inputs: string[]): void {
  if (!look(1)?.isFile()) return
  const filesIn = (input: string): (string | number)[] => {
    if (input === '-') return [0]
    if (!look(input)?.isDirectory()) return [input]
    return readdirSync(input)
      .filter(isListed)
      .flatMap((name) => filesIn(resolve(input, name)))
  }
  if (inputs.flatMap(filesIn).some((file) => isSameFile(1, file))) {
    throw usageError('standard output is the input; give another file')
  }
}
