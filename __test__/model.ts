/** The manual's rules for all five kinds of event, written out plainly, and seeded streams that mix them. */

export class PlainModel {
  edges = []
  /** The live vertices, in birth order. */
  vertices = []
  events = 0
  missed = 0
  clock = null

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

  apply({ op, src, dst, weight = 1, time = this.clock, ttl, until }) {
    const number = ++this.events
    this.advance(time)
    const joins = (edge) =>
      (edge.src === src && edge.dst === dst) || (this.options.undirected && edge.src === dst && edge.dst === src)
    const oldest = this.edges.find(joins)
    if (op === 'add' || op === 'set') {
      const added = { src, dst, weight, time, number, end: ttl === undefined ? until : time + ttl }
      if (this.#isLive(added)) {
        this.edges.push(added)
        this.vertices = [...new Set([...this.vertices, src, dst])]
      }
      if (op === 'set') this.#keep((edge) => edge === added || !joins(edge))
    } else if (op === 'delete-vertex') {
      if (!this.vertices.includes(src)) this.missed++
      this.#keep((edge) => edge.src !== src && edge.dst !== src)
    } else if (!oldest) this.missed++
    else if (op === 'delete') this.#keep((edge) => edge !== oldest)
    else oldest.weight = weight
  }

  /** Each vertex's distance from `source`, by relaxing until nothing changes. */
  distances(source) {
    const known = new Map(this.vertices.includes(source) ? [[source, 0]] : [])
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
