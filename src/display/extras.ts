/** What `--target` and `--groups` add to a result. */

import { type Group, NativeResult } from '../results/native-result.js'
import type { Result } from '../results/snapshot.js'
import type { View } from './view.js'

/** The path to the target: `null` if that is not reached, and `undefined` if the result is to show none. */
export function pathOf(result: Result, { target }: View): string[] | null | undefined {
  return target !== undefined && NativeResult.hasPaths(result) ? (result.path(target) ?? null) : undefined
}

/** The largest groups with up to `limit` members each, or `undefined` if the result is to show none. */
export function groupsOf(result: Result, { groups }: View, limit = Infinity): Group[] | undefined {
  if (groups === undefined || !NativeResult.namesGroups(result)) return undefined
  return NativeResult.listGroups(result, groups, limit)
}
