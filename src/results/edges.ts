/** Reading out the live graph. */

import { attempt, port, request } from '../native/port.js'
import { nextTurn } from '../native/turn.js'
import type { EdgePage, NativeCapture } from '../native/types.js'
import type { SchemaSpec } from '../schema/schema.js'
import type { KeyOf, Optional, PropertiesOf, Schema, TypeOf } from '../schema/types.js'
import { addDetails } from './details.js'

interface PlainEdge {
  /** The id of its source. */
  src: string
  /** The id of its destination. */
  dst: string
  /** Its weight now. */
  weight: number
  /** Left out if the edge came before any time. */
  time?: number
  /** The end of its own lifetime, if it was given a `ttl` or an `until`. */
  until?: number
}

/** An edge that is in the graph. Of what the schema `S` declares, it has the type, key and properties that it was given. */
export type LiveEdge<S extends Schema = {}> = PlainEdge &
  Optional<'type', TypeOf<S>> &
  Optional<'key', KeyOf<S, string>> &
  Partial<PropertiesOf<S>>

type Edges = AsyncGenerator<LiveEdge, void, undefined>

/** The page that is being read, and how many of its edges have been given. */
interface Cursor {
  edges: LiveEdge[]
  given: number
}

/** `ids` holds those that earlier pages brought, and gains this page's. */
function unpack(
  { forgetsIds, newIds, ends, numbers, details }: EdgePage,
  ids: string[],
  schema: SchemaSpec,
): LiveEdge[] {
  if (forgetsIds) ids.length = 0
  for (const id of newIds) ids.push(id)
  const edges: LiveEdge[] = []
  for (let at = 0; at < ends.length; at += 2) {
    const src = ids[ends[at]]
    const dst = ids[ends[at + 1]]
    const weight = numbers[at]
    const time = numbers[at + 1]
    edges.push(Number.isNaN(time) ? { src, dst, weight } : { src, dst, weight, time })
  }
  if (details) addDetails(edges, 0, details, schema)
  return edges
}

/** Another thread prepares each page while the one before it is read. The event loop turns between the two. */
async function* generate(captured: Promise<NativeCapture>, schema: SchemaSpec, cursor: Cursor): Edges {
  const pages = (await captured).read()
  const prepare = (): Promise<void> => request(pages, (ticket) => pages.prepare(port(), ticket))
  const ids: string[] = []
  let prepared: Promise<void> | undefined = prepare()
  try {
    while (prepared) {
      await prepared
      const page = attempt(() => pages.take())
      prepared = page.isLast ? undefined : prepare()
      // A failure belongs to whoever asks for that page, which may be later or never.
      prepared?.catch(() => {})
      cursor.edges = unpack(page, ids, schema)
      cursor.given = 0
      while (cursor.given < cursor.edges.length) yield cursor.edges[cursor.given++]
      // Node hands over an answer that is ready in the same turn as the one before it.
      if (prepared) await nextTurn()
    }
  } finally {
    cursor.edges = []
    await Promise.allSettled([prepared])
    pages.release()
  }
}

/**
 * Yields the edges of a capture, and then frees it.
 *
 * A `yield` costs more than all else that is done for an edge, so `next` takes the edges at hand straight from the
 * cursor. It does so only while the generator has no call to answer, which keeps the answers in order.
 */
export function readOut(captured: Promise<NativeCapture>, schema: SchemaSpec): Edges {
  const cursor: Cursor = { edges: [], given: 0 }
  const generator = generate(captured, schema, cursor)
  let unanswered = 0
  function counted<Arguments extends unknown[], Answer>(
    method: (...values: Arguments) => Promise<Answer>,
  ): (...values: Arguments) => Promise<Answer> {
    return (...values) => {
      unanswered++
      return method.apply(generator, values).finally(() => unanswered--)
    }
  }
  const resume = counted(generator.next)
  generator.return = counted(generator.return)
  generator.throw = counted(generator.throw)
  generator.next = () =>
    unanswered === 0 && cursor.given < cursor.edges.length
      ? Promise.resolve({ value: cursor.edges[cursor.given++], done: false })
      : resume()
  return generator
}
