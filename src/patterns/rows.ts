/** The rows of a pattern query, which cross from the native side as pages of JSON. */

/**
 * One row of a query, keyed by each item's alias or else its text. A vertex comes as its id, an edge as reads give it, and
 * a path as its edges.
 */
// oxlint-disable-next-line typescript/no-explicit-any -- only the text of the query knows the types
export type Row = Record<string, any>

/** What one event, or one move of the clock, did to the rows of a subscription. */
export interface RowChanges<R = Row> {
  /** The count of events so far. */
  event: number
  /** The clock, or `null` if no event has had a time. */
  time: number | null
  /** The rows that came. One that came twice is there twice. */
  added: R[]
  /** The rows that went. */
  removed: R[]
}

/** JSON has no NaN, so it comes as the empty object, which no other value is. */
function withNaN(_: string, value: unknown): unknown {
  return typeof value === 'object' && value && !Array.isArray(value) && Object.keys(value).length === 0 ? NaN : value
}

export function parsePage<T>(json: string): T[] {
  return JSON.parse(json, json.includes('{}') ? withNaN : undefined) as T[]
}
