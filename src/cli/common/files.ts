/** The files that a command writes. They never replace its input, and are never left half written. */

import { type BigIntStats, accessSync, chmodSync, constants, fstatSync, realpathSync } from 'node:fs'
import { readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'

import { EdgetideError, failure, messageOf, partsOf } from '../../base/errors.js'
import { usageError } from './failure.js'

/** What is at a path or a descriptor; `undefined` if nothing can be seen there. NTFS file ids pass 2^53. */
function look(file: string | number): BigIntStats | undefined {
  try {
    return typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true })
  } catch {
    return undefined
  }
}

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

/** The system's words for a fault, without its code and the call that met it. */
function cannotWrite(path: string, error: unknown): EdgetideError {
  return new EdgetideError('IO', `cannot write ${path}: ${messageOf(error).replace(/^\w+: (.*?), \w+\b.*/s, '$1')}`)
}

/** Refuses a path that cannot be written, before any work is spent on what would go there. */
export function requireWritable(flag: string, path: string): void {
  const found = look(path)
  if (path === '' || found?.isDirectory() || /[\\/]$/.test(path)) {
    throw usageError(`${flag} is '${path}'; give the path of a file`)
  }
  try {
    if (found) accessSync(path, constants.W_OK)
    if (found && !found.isFile()) return
    // Permissions do not tell of every refusal, so the draft is tried for real.
    const { draft } = placesOf(path)
    writeFileSync(draft, '', { flag: 'wx' })
    rmSync(draft)
  } catch (error) {
    throw cannotWrite(path, error)
  }
}

/** Where a link leads, and a draft beside that, since a rename cannot cross file systems. */
function placesOf(path: string): { target: string; draft: string } {
  const target = look(path) ? realpathSync(path) : path
  return { target, draft: join(dirname(target), `.${basename(target).slice(0, 48)}.${process.pid}.part`) }
}

/** Has `write` fill a draft, which then replaces the file at `path`. A device or a pipe is written directly. */
export async function replaceFile<T>(path: string, write: (draft: string) => Promise<T> | T): Promise<T> {
  const old = look(path)
  if (old && !old.isFile()) return write(path)
  const { target, draft } = placesOf(path)
  const discard = (): void => rmSync(draft, { force: true })
  process.on('exit', discard)
  try {
    writeFileSync(draft, '', { flag: 'wx' })
    if (old) chmodSync(draft, Number(old.mode) | 0o200)
    const result = await write(draft)
    renameSync(draft, target)
    return result
  } catch (error) {
    if (!(error instanceof EdgetideError)) throw cannotWrite(path, error)
    throw failure(
      error.code,
      partsOf(error).map((part) => (typeof part === 'string' ? part.split(draft).join(path) : part)),
    )
  } finally {
    discard()
    process.off('exit', discard)
  }
}
