/** The flags of each command once they are parsed. */

import type { TimeUnit } from '../../events/span.js'
import type { ReplayOptions } from '../../graph/load.js'
import type { GraphOptions } from '../../graph/options.js'
import type { ReadingOptions } from '../../input/reading.js'
import type { SelectedPropertySpec } from '../../native/types.js'
import type { SchemaSpec } from '../../schema/schema.js'

/**
 * The flags for parameters that the command line itself looks at. The object also holds those of the other parameters
 * of built-in algorithms, by their names.
 */
export interface ParameterFlags {
  source?: string
  sink?: string
  sources?: string[]
  sourceLabel?: string
  seeds?: string[]
  seedLabel?: string
  param?: [key: string, value: string][]
}

export interface ViewFlags {
  where?: string
  types?: string[]
  maxDegree?: number
}

/** A flag that is named as an option of the API is passed on as that option. */
export interface RunFlags extends GraphOptions, ReplayOptions, ParameterFlags, ViewFlags {
  properties?: SelectedPropertySpec[]
  labels?: SchemaSpec['labels']
  top: number
  bottom?: number
  all?: boolean
  target?: string
  groups?: number
  format: 'table' | 'csv' | 'jsonl'
  report?: string
  check?: boolean
  checkpoint?: string
}

export interface MatchFlags
  extends
    Pick<RunFlags, 'properties' | 'labels' | 'param' | 'format' | 'check'>,
    GraphOptions,
    ReplayOptions,
    ViewFlags {
  changes?: boolean
}

export interface ConvertFlags extends ReadingOptions {
  properties?: SelectedPropertySpec[]
  timeUnit?: TimeUnit
  sort?: boolean
  shuffle?: number
  output?: string
}

export interface GenerateFlags {
  scale: number
  events?: number
  deletes: number
  sets: number
  vertexDeletes: number
  ttl?: string
  types?: string[]
  keys?: boolean
  labels?: string[]
  properties?: SelectedPropertySpec[]
  seed: number
  output?: string
}

export interface WorkerFlags {
  listen: string
  threads?: number
}
