/** What TypeScript adds to a checkpoint or a commit: a note of the options that the engine does not know, and checks against them. */

import type { Algorithms } from '../algorithms/algorithm.js'
import { anchored, toPath } from '../base/checks.js'
import { EdgetideError } from '../base/errors.js'
import { PER_SECOND, type TimeUnit } from '../events/span.js'
import { binding } from '../native/binding.js'
import { port, request } from '../native/port.js'
import type { BookmarkSpec, NativeDirectory, NativeImage, SpanSpec, StoredHead } from '../native/types.js'
import type { SchemaSpec } from '../schema/schema.js'
import type { Schema } from '../schema/types.js'
import { type GraphOptions, LATE, type Late, type Settings, toSettings } from './options.js'

/** A checkpoint for a cluster may not fit in the caller's memory, so it is read as if under this limit. */
const CALLERS_MEMORY = 5e8

/** How far the command line had read its input. */
export interface Bookmark extends BookmarkSpec {
  /** Whether the snapshot at this point has yet to reach the run's reader. */
  unprinted?: boolean
}

/** What whoever saves keeps beside the graph. */
export interface Remarks {
  bookmark?: Bookmark
  /** A caller's JSON value. */
  note?: unknown
}

/** Stored as JSON, so a field's meaning must never change. */
interface Note extends Remarks {
  timeUnit?: TimeUnit
  late?: Late
  windowNamesUnit?: boolean
}

export function writeNote(settings: Settings, remarks?: Remarks): string {
  const timeUnit = settings.knowsUnit ? settings.timeUnit : undefined
  return JSON.stringify({
    timeUnit,
    late: settings.late,
    windowNamesUnit: settings.window?.namesUnit,
    ...remarks,
  } satisfies Note)
}

function readNote(text: string, path: string): Note {
  try {
    const note = JSON.parse(text || '{}') as Note
    if ((note.timeUnit ?? 's') in PER_SECOND && LATE.includes(note.late ?? 'error')) return note
  } catch {
    // The error below says all that a user can act on.
  }
  throw new EdgetideError('BAD_CHECKPOINT', `${path} is damaged (its note cannot be read); restore an earlier copy`)
}

function describeWindow(window: SpanSpec | undefined, unit: TimeUnit): string {
  return window ? `a window of ${window.amount} ${window.countsEvents ? 'events' : unit}` : 'no window'
}

/** What a graph starts from. */
export interface Origin extends Remarks {
  settings: Settings
  /** Whether a checkpoint or a commit holds it. */
  isStored?: boolean
  image?: NativeImage
  /** It is locked from here on. */
  directory?: NativeDirectory
}

/** Frees a directory. If its graph is still running, it commits first, as `close` promises. */
export function closeDirectory(directory: NativeDirectory): Promise<void> {
  return request(directory, (ticket) => directory.close(port(), ticket))
}

/** Frees what no graph has taken over. */
export async function release({ image, directory }: Omit<Origin, 'settings'>): Promise<void> {
  image?.release()
  if (directory) await closeDirectory(directory)
}

/** Reads a checkpoint or a directory, whose path is anchored. */
function read<T extends NativeImage | NativeDirectory>(opener: T, path: string, settings: Settings): Promise<T> {
  const limit = settings.maxMemory ?? (settings.cluster && CALLERS_MEMORY)
  return request(opener, (ticket) => opener.open(port(), ticket, path, limit))
}

/** Checks the options, and reads the checkpoint and the directory if they name them. */
export async function originOf(options: GraphOptions<Algorithms, Schema>): Promise<Origin> {
  const settings = toSettings(options)
  const file = options.restore === undefined ? undefined : toPath('restore', options.restore)
  const folder = options.directory === undefined ? undefined : toPath('directory', options.directory, 'folder')
  const [filePath, folderPath] = [file, folder].map((path) => path && anchored(path))
  const held: Omit<Origin, 'settings'> = {}
  try {
    if (filePath) held.image = await read(new (binding().NativeImage)(), filePath, settings)
    if (folderPath) held.directory = await read(new (binding().NativeDirectory)(), folderPath, settings)
    const [path, head] = held.image ? [file, held.image.head()] : [folder, held.directory?.head()]
    return path && head ? { ...held, ...storedOrigin(head, path, options) } : { ...held, settings }
  } catch (error) {
    await release(held)
    throw error
  }
}

/** The options, with those that carry over from what is stored at `path`. */
function storedOrigin(head: StoredHead, path: string, options: GraphOptions<Algorithms, Schema>): Origin {
  const { undirected, window, note: text, schema: stored } = head
  const note = readNote(text, path)
  const settings = toSettings({
    ...options,
    timeUnit: options.timeUnit ?? note.timeUnit,
    late: options.late ?? note.late,
  })

  const unit = note.timeUnit ?? 's'
  const direction = (flag: boolean): string => (flag ? 'undirected edges' : 'directed edges')
  const facts = [
    [direction(undirected), direction(settings.undirected ?? undirected)],
    [`times in ${unit}`, `times in ${settings.timeUnit}`],
    [describeWindow(window, unit), describeWindow(settings.window ?? window, unit)],
  ]
  for (const [saved, asked] of facts) {
    if (saved === asked) continue
    const message = `${path} was saved with ${saved}, and the options ask for ${asked}; leave that option out`
    throw new EdgetideError('INVALID_OPTION', message)
  }
  const savedWindow = window && { ...window, namesUnit: note.windowNamesUnit ?? false }
  const schema = options.schema === undefined ? (JSON.parse(stored) as SchemaSpec) : settings.schema
  return {
    settings: { ...settings, schema, undirected, window: savedWindow },
    isStored: true,
    bookmark: note.bookmark,
    note: note.note,
  }
}
