/** Writes a file as a draft that is then renamed, so that none is ever left half written. */

import {
  type BigIntStats,
  accessSync,
  chmodSync,
  chownSync,
  constants,
  fstatSync,
  lstatSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'

import { EdgetideError, failure, messageOf, partsOf } from '../../base/errors.js'
import { usageError } from './failure.js'

/**
 * What is at a path or a descriptor; `undefined` if nothing can be seen there. The numbers are bigints, since the ids
 * of files on NTFS pass 2^53.
 */
export function look(file: string | number): BigIntStats | undefined {
  try {
    return typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true })
  } catch {
    return undefined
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

/** The most symbolic links to follow, which is as many as Linux does. */
const MOST_LINKS = 40

/** Where links lead, even to a file that is not there yet. */
function behindLinks(path: string): string {
  for (let links = 0; links <= MOST_LINKS; links++) {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path
    path = resolve(realpathSync.native(dirname(path)), readlinkSync(path))
  }
  throw new Error('too many levels of symbolic links')
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM'
  }
}

/** Removes the drafts of commands that were killed. One of them may have had this process's number. */
function removeAbandoned(folder: string, prefix: string): void {
  try {
    for (const name of readdirSync(folder).filter((entry) => entry.startsWith(prefix))) {
      const pid = Number(/^(\d+)\.part$/.exec(name.slice(prefix.length))?.[1])
      if (pid === process.pid || (pid > 0 && !isRunning(pid))) rmSync(join(folder, name), { force: true })
    }
  } catch {
    // Tidying is a courtesy, and no reason to fail a command.
  }
}

/** Where a link leads, and a free name for a draft beside that, since a rename cannot cross file systems. */
function placesOf(path: string): { target: string; draft: string } {
  const target = behindLinks(path)
  const prefix = `.${basename(target).slice(0, 48).toWellFormed()}.`
  removeAbandoned(dirname(target), prefix)
  return { target, draft: join(dirname(target), `${prefix}${process.pid}.part`) }
}

/** Gives a draft the owner, or failing that the group, and the permissions of the file that it replaces. */
function inherit(draft: string, old: BigIntStats): void {
  for (const owner of [Number(old.uid), -1]) {
    try {
      chownSync(draft, owner, Number(old.gid))
      break
    } catch {
      // Only a privileged user may give a file away.
    }
  }
  chmodSync(draft, Number(old.mode) | 0o200)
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
    if (old) inherit(draft, old)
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
