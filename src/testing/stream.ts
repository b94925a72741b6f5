/** Seeded streams. */

import { type Event, Model, type Step, type Trial } from './model.js'
import type { Stock } from './stock.js'

/** Gives whole numbers below a bound. */
type Random = (bound: number) => number

export function seeded(seed: number): Random {
  let state = seed
  return (bound) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0
    // The high bits of a linear congruential generator are the good ones.
    return Math.floor((state / 2 ** 32) * bound)
  }
}

/** The op for a roll from 0 to 99. */
function opFor(roll: number, grows: boolean): Event['op'] {
  if (roll < 10) return 'update'
  if (roll < 18) return 'set'
  if (roll < (grows ? 19 : 22)) return 'delete-vertex'
  return roll < (grows ? 29 : 75) ? 'delete' : 'add'
}

/**
 * The attributes of an event. Each that the schema has is left out at times. A delete or update goes by the key or the
 * type of the edge that it `aimed` at, or by neither.
 */
function attributesFor(op: Event['op'], aimed: object | undefined, stock: Stock, random: Random): Event['attributes'] {
  const lists: Stock['properties'] = [['type', stock.types], ['key', stock.keys], ...stock.properties]
  const drawn = lists
    .filter(([, values]) => values.length > 0 && random(5) > 0)
    .map(([name, values]) => [name, values[random(values.length)]] as const)
  if (drawn.length === 0 || op === 'delete-vertex') return undefined
  if (op === 'add' || op === 'set') return Object.fromEntries(drawn)
  const by = ['type', 'key', undefined][random(3)]
  return Object.fromEntries((aimed ? Object.entries(aimed) : drawn).filter(([name]) => name === by))
}

/**
 * Fills a trial with steps. The graph grows and wanes by turns, so that it is dense at times, and vertices leave and
 * return. Queries come after one event or after many, since callbacks see only the net change between two of them.
 */
export function generate(setting: Omit<Trial, 'steps'>, events: number, stock: Stock, random: Random): Trial {
  const { ids, weights, labels } = stock
  const trial: Trial = { ...setting, steps: [] }
  const model = new Model(trial)
  const pick = <T>(items: readonly T[]): T => items[random(items.length)]
  for (let index = 0, time = 0, gap = 1; index < events; index++) {
    const { edges } = model.graph()
    const [grows, roll] = [Math.floor(index / (6 * ids.length)) % 2 === 0, random(100)]
    const op = opFor(roll, grows)
    const aims = edges.length > 0 && random(10) < (op === 'add' ? 1 : 9)
    const aimed = aims ? pick(edges) : undefined
    const { src, dst } = aimed ?? { src: pick(ids), dst: pick(ids) }
    time += random(100) === 0 ? 2 * ids.length : random(3)
    const [first, second] = random(setting.undirected ? 2 : 10) === 0 ? [dst, src] : [src, dst]
    let event: Event = { op, src: first, dst: op === 'delete-vertex' ? first : second, weight: pick(weights), time }
    if ((op === 'add' || op === 'set') && random(5) === 0) event.ttl = pick([1 + random(8 * ids.length), 3, Infinity])
    if (labels.length > 0 && random(6) === 0) {
      event = { op: pick(['label', 'unlabel'] as const), src, dst: src, weight: 1, time, label: pick(labels) }
    } else event.attributes = attributesFor(op, aimed, stock, random)
    model.apply(event)
    trial.steps.push(event)
    if (--gap > 0 && index < events - 1) continue
    trial.steps.push({ op: 'query' })
    gap = pick([1, 1, 1, 2, 3, 5, 8, 13])
  }
  return trial
}

/** The same graphs with no window and no lifetimes: each expiry becomes events. */
export function withoutExpiry(trial: Trial): Trial {
  const model = new Model(trial)
  const steps = trial.steps.flatMap((step): Step[] =>
    step.op === 'query' ? [step] : [...model.apply(step), step].map((event) => ({ ...event, ttl: undefined })),
  )
  return { ...trial, steps, window: undefined }
}
