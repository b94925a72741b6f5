/** What examples/payments.ts must answer, in plain code that works everything out anew from a list of edges. */

export const [HOUR, DAY] = [3600, 86_400]

interface Edge {
  kind: string
  id?: string
  from: string
  to: string
  amount?: number
  time: number
}

const isMerchant = (id: string): boolean => id.startsWith('shop:')
const avoidsMerchants = ({ from, to }: Edge): boolean => !isMerchant(from) && !isMerchant(to)

/** The hops to each vertex that the edges reach from the `starts`, in either direction. */
export function reach(edges: Edge[], starts: string[]): Map<string, number> {
  const hops = new Map(
    starts.filter((id) => edges.some(({ from, to }) => from === id || to === id)).map((id) => [id, 0]),
  )
  for (const [id, count] of hops) {
    for (const { from, to } of edges) {
      const other = from === id ? to : to === id ? from : id
      if (!hops.has(other)) hops.set(other, count + 1)
    }
  }
  return hops
}

export class PlainPayments {
  events = 0
  now: number
  #edges: Edge[] = []
  readonly #bad = new Set<string>()

  constructor(now: number) {
    this.now = now
  }

  apply(event): void {
    const { kind, id, account, time } = event
    const drop = (isGone: (edge: Edge) => boolean): void => void (this.#edges = this.#edges.filter((it) => !isGone(it)))
    this.events++
    if (kind === 'transfer' || kind === 'reverse') drop((edge) => edge.id === id)
    if (kind === 'transfer') this.#edges.push(event)
    if (kind === 'card' || kind === 'device') {
      drop(({ from, to }) => from === account && to === event[kind])
      this.#edges.push({ kind, from: account, to: event[kind], time })
    }
    if (kind === 'erase') drop(({ from, to }) => from === account || to === account)
    if (kind === 'erase' || kind === 'cleared') this.#bad.delete(account)
    if (kind === 'bad') this.#bad.add(account)
  }

  #within(seconds: number, ...kinds: string[]): Edge[] {
    return this.#edges.filter(({ kind, time }) => kinds.includes(kind) && time > this.now - seconds)
  }

  /** Those between two accounts. */
  transfers(seconds = 30 * DAY): Edge[] {
    return this.#within(seconds, 'transfer').filter(avoidsMerchants)
  }

  /** The cards, devices and accounts that are too busy to join a ring. */
  hubs(): string[] {
    const ends = this.#uses().flatMap(({ from, to }) => [from, to])
    return [...new Set(ends)].filter((id) => ends.filter((end) => end === id).length > 20)
  }

  #uses(): Edge[] {
    return this.#within(30 * DAY, 'card', 'device').filter(avoidsMerchants)
  }

  /** All of the answer but the community, with the ring sorted. */
  checkout(account: string) {
    const hubs = this.hubs()
    const links = this.#uses().filter(({ from, to }) => !hubs.includes(from) && !hubs.includes(to))
    const sum = (seconds: number, end: 'from' | 'to'): number =>
      this.#within(seconds, 'transfer').reduce((total, edge) => total + (edge[end] === account ? edge.amount! : 0), 0)
    return {
      events: this.events,
      ring: [...reach(links, [account]).keys()].filter((id) => id.startsWith('acct:')).toSorted(),
      hour: { in: sum(HOUR, 'to'), out: sum(HOUR, 'from') },
      day: { in: sum(DAY, 'to'), out: sum(DAY, 'from') },
      hopsToBad: reach(this.transfers(), [...this.#bad]).get(account) ?? null,
    }
  }

  /** Each as the JSON of its transfers, from the earliest on. */
  cycles(): string[] {
    const edges = this.transfers(DAY)
    const extend = (path: Edge[]): Edge[][] => {
      const last = path.at(-1)!
      if (last.to === path[0].from) return path.length >= 3 ? [path] : []
      if (path.length === 5 || path.some(({ from }) => from === last.to)) return []
      return edges
        .filter(({ from, time }) => from === last.to && time > last.time)
        .flatMap((it) => extend([...path, it]))
    }
    return edges
      .flatMap((edge) => extend([edge]))
      .map((path) => JSON.stringify(path.map(({ id, from, to, amount, time }) => [id, from, to, amount, time])))
  }

  /** The accounts for which there is a moment with five payers before it, and five payees from then on. */
  funnels(): string[] {
    const edges = this.transfers(DAY)
    const moments = edges.filter((moment) => {
      const payers = edges.filter((it) => it.to === moment.from && it.time < moment.time).map(({ from }) => from)
      const payees = edges.filter((it) => it.from === moment.from && it.time >= moment.time).map(({ to }) => to)
      return new Set(payers).size >= 5 && new Set(payees).size >= 5
    })
    return [...new Set(moments.map(({ from }) => from))]
  }
}
