/** The manual's rules for all kinds of event and for views, written out plainly, and seeded streams that mix them. */

export class PlainModel {
  edges = []
  /** The live vertices, in birth order. */
  vertices = []
  events = 0
  missed = 0
  clock = null
  /** By id, the labels that events gave. */
  given = new Map()

  constructor(readonly options) {}

  #keep(stays) {
    this.edges = this.edges.filter(stays)
    this.vertices = this.vertices.filter((id) => this.edges.some(({ src, dst }) => src === id || dst === id))
  }

  #isLive({ end, time, number }) {
    const { window = Infinity } = this.options
    if (end !== undefined) return this.clock < end
    return typeof window === 'number' ? time > this.clock - window : number > this.events - parseInt(window)
  }

  advance(time) {
    this.clock = Math.max(this.clock ?? time, time)
    this.#keep((edge) => this.#isLive(edge))
  }

  /** A late event keeps its time. */
  apply(event) {
    const { op, src, dst, weight = 1, time = this.clock, ttl, until, type, key, label } = event
    const number = ++this.events
    this.advance(time)
    const joins = (edge) =>
      ((edge.src === src && edge.dst === dst) || (this.options.undirected && edge.src === dst && edge.dst === src)) &&
      (type === undefined || edge.type === type)
    const hasKey = (edge) => key !== undefined && edge.key === key
    const meant = this.edges.find(key === undefined ? joins : hasKey)
    if (op === 'add' || op === 'set') {
      const declared = ['type', 'key', ...Object.keys(this.options.schema?.properties ?? {})]
      const attributes = Object.fromEntries(declared.map((name) => [name, event[name]]))
      const added = { ...attributes, src, dst, weight, time, number, end: ttl === undefined ? until : time + ttl }
      if (this.#isLive(added)) {
        this.edges.push(added)
        this.vertices = [...new Set([...this.vertices, src, dst])]
      }
      this.#keep((edge) => edge === added || !(hasKey(edge) || (op === 'set' && joins(edge))))
    } else if (op === 'label' || op === 'unlabel') {
      const others = (this.given.get(src) ?? []).filter((name) => name !== label)
      this.given.set(src, op === 'label' ? [...others, label] : others)
    } else if (op === 'delete-vertex') {
      if (!this.vertices.includes(src)) this.missed++
      this.given.delete(src)
      this.#keep((edge) => edge.src !== src && edge.dst !== src)
    } else if (!meant) this.missed++
    else if (op === 'delete') this.#keep((edge) => edge !== meant)
    else meant.weight = weight
  }

  /** The edges as a read gives them. */
  read() {
    const isShown = ([name, value]) => name !== 'number' && (value ?? null) !== null
    return this.edges.map(({ end, ...edge }) =>
      Object.fromEntries(Object.entries({ ...edge, until: end }).filter(isShown)),
    )
  }

  labelsOf(id) {
    const has = ([name, { prefix }]) => (prefix ? id.startsWith(prefix) : this.given.get(id)?.includes(name))
    return Object.entries<any>(this.options.schema?.labels ?? {}).flatMap((entry) => (has(entry) ? [entry[0]] : []))
  }

  /** A model of what a view has now. `holds` stands for its `where`. */
  on({ types, window = Infinity, weight, without = [], maxDegree = Infinity, undirected, reversed }, holds?) {
    const isBarred = (id) => this.labelsOf(id).some((label) => without.includes(label))
    const passing = this.edges
      .filter((edge) => (types?.includes(edge.type) ?? true) && (holds?.(edge) ?? true))
      .filter((edge) => edge.time > this.clock - window && (!weight || (edge[weight] ?? null) !== null))
      .filter(({ src, dst }) => !isBarred(src) && !isBarred(dst))
    const ends = passing.flatMap(({ src, dst }) => [src, dst])
    const isHub = (id) => ends.filter((end) => end === id).length > maxDegree
    const view = new PlainModel({ ...this.options, undirected: undirected || this.options.undirected })
    const turns = reversed && !view.options.undirected
    view.given = this.given
    view.vertices = this.vertices
    view.edges = passing
      .filter(({ src, dst }) => !isHub(src) && !isHub(dst))
      .map((edge) => ({ ...edge, weight: edge[weight ?? 'weight'], ...(turns && { src: edge.dst, dst: edge.src }) }))
    view.#keep(() => true)
    return view
  }

  /** Each vertex's distance from the nearest of `sources`, by relaxing until nothing changes. */
  distances(...sources) {
    const known = new Map(this.vertices.filter((id) => sources.includes(id)).map((id) => [id, 0]))
    const back = this.options.undirected ? this.edges.map((edge) => ({ ...edge, src: edge.dst, dst: edge.src })) : []
    for (let rounds = this.vertices.length; rounds > 0; rounds--) {
      for (const { src, dst, weight } of [...this.edges, ...back]) {
        if (known.get(src) + weight < (known.get(dst) ?? Infinity)) known.set(dst, known.get(src) + weight)
      }
    }
    return this.vertices.filter((id) => known.has(id)).map((id) => [id, known.get(id)])
  }

  /** Each vertex with the first-born of its component. */
  components() {
    const group = new Map(this.vertices.map((id, birth) => [id, birth]))
    for (let rounds = this.vertices.length; rounds > 0; rounds--) {
      for (const { src, dst } of this.edges) {
        const first = Math.min(group.get(src), group.get(dst))
        group.set(src, first).set(dst, first)
      }
    }
    return this.vertices.map((id) => [id, this.vertices[group.get(id)]])
  }
}

export function mixedStream(random, length) {
  const pick = (items) => items[random(items.length)]
  const ids = ['0', '1', '2', '3', '4', '5', 'x', 'y', 'a rather long name']
  let time = 100
  return Array.from({ length }, (_, index) => {
    const op = pick(['add', 'add', 'add', 'add', 'add', 'set', 'set', 'delete', 'update', 'delete-vertex'])
    time += random(40) === 0 ? 25 : random(3)
    const event = { op, src: pick(ids), time: index > 0 && random(8) === 0 ? undefined : time }
    if (op === 'delete-vertex') return event
    if (op === 'delete') return { ...event, dst: pick(ids) }
    const lifetimes = [{}, {}, {}, { ttl: random(30) }, { ttl: 7 }, { ttl: Infinity }, { until: time - 5 + random(40) }]
    return { ...event, dst: pick(ids), weight: 1 + random(9), ...(op === 'update' ? {} : pick(lifetimes)) }
  })
}

/** The schema of {@link describedStream}. */
export const SCHEMA = {
  types: ['pay', 'card', 'a type with a long name'],
  keys: true,
  properties: { amount: 'number', currency: 'text', online: 'boolean' },
  labels: { Bad: {}, Account: { prefix: 'acct:' }, Shop: {} },
} as const

export const DESCRIBED_IDS = ['0', '1', '2', '3', 'x', 'y', 'acct:1', 'acct:2', 'acct:a long one', 'é']
export const DESCRIBED_KEYS = ['0', '1', '7', 'x', 'k1', 'k2', 'k3', 'k4', 'ключ', 'a key of some length']

/** A stream of every kind of event, with all that {@link SCHEMA} declares. Some events are late. */
export function describedStream(random, length) {
  const pick = (items) => items[random(items.length)]
  const sometimes = (name, values) => (random(4) === 0 ? {} : { [name]: pick(values) })
  const [type, key] = [() => sometimes('type', SCHEMA.types), () => ({ key: pick(DESCRIBED_KEYS) })]
  let now = 100
  return Array.from({ length }, (_, index) => {
    const op = pick([...Array(12).fill('add'), 'set', 'set', 'delete', 'delete', 'update', 'label', 'label', 'unlabel'])
    now += random(80) === 0 ? 25 : random(2)
    const time = index > 0 && random(8) === 0 ? undefined : now - (random(8) === 0 ? random(50) : 0)
    const [src, dst, weight] = [pick(DESCRIBED_IDS), pick(DESCRIBED_IDS), 1 + random(9)]
    if (random(40) === 0) return { op: 'delete-vertex', src, time }
    if (op === 'label' || op === 'unlabel') return { op, src, time, label: pick(['Bad', 'Shop']) }
    if (op === 'delete' || op === 'update') {
      return { op, time, ...(random(2) ? key() : { src, dst, ...type() }), ...(op === 'update' && { weight }) }
    }
    return {
      op,
      src,
      dst,
      weight,
      time,
      ...type(),
      ...(random(3) === 0 && key()),
      ...sometimes('amount', [0, 1, 2.5, 40, 120, 2 ** 40, null]),
      ...sometimes('currency', ['EUR', 'USD', '', '円', `${index}`]),
      ...sometimes('online', [true, false]),
      ...pick([{}, {}, {}, {}, { ttl: random(30) }, { ttl: Infinity }, { until: now - 5 + random(40) }]),
    }
  })
}
