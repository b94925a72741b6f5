// @ts-check
// Runs seeded random queries on seeded random graphs, here and in Ladybug, a Cypher engine, and compares their rows.
//   node scripts/peers/check-cypher.js [GRAPHS] [FIRST_SEED]
// Ladybug lets a match use an edge twice and finds a self-loop twice under `--`, so its text rules out the first, and a
// graph has self-loops only if its queries all have arrows. It gets a range as a union of its lengths.
// It also gets each edge in a clause of its own, ended by a LIMIT that it never reaches. With a whole pattern in one clause,
// version 0.22 gave counts that an exhaustive search refutes.
import assert from 'node:assert/strict'

import ladybug from '@ladybugdb/core'

import { Graph } from '../../dist/index.js'
import { seeded } from '../../dist/testing/stream.js'

const [GRAPHS, FIRST_SEED] = [Number(process.argv[2] ?? 20), Number(process.argv[3] ?? 1)]
const QUERIES = 50

/** @typedef {(below: number) => number} Random */
/** @typedef {{ from: string, to: string, name: string, arrow: string, range?: [number, number] }} Link */

/** @type {<T>(random: Random, items: T[]) => T} */
const pick = (random, items) => items[random(items.length)]

/** @type {(random: Random, hasLoops: boolean) => Record<string, string | number | null>[]} */
function randomEdges(random, hasLoops) {
  const vertices = 4 + random(6)
  const edges = Array.from({ length: 8 + random(25) }, () => ({
    src: `v${random(vertices)}`,
    dst: `v${random(vertices)}`,
    weight: random(8) / 2,
    time: random(30),
    amount: pick(random, [null, 1, 2.5, 40]),
    currency: pick(random, [null, 'EUR', 'USD', 'EGP']),
  }))
  return edges.filter(({ src, dst }) => hasLoops || src !== dst)
}

/** @type {(random: Random, hasLoops: boolean) => { links: Link[], rest: string, isOrdered: boolean }} */
function randomQuery(random, hasLoops) {
  const vertices = ['a0']
  const links = Array.from({ length: 1 + random(3) }, (_, at) => {
    const from = pick(random, vertices)
    const to = random(4) === 0 && vertices.length > 1 ? pick(random, vertices) : `a${vertices.length}`
    if (!vertices.includes(to)) vertices.push(to)
    return { from, to, name: `e${at}`, arrow: pick(random, hasLoops ? ['>', '<'] : ['>', '<', '']) }
  })
  /** @type {Link[]} */
  const ranged =
    links.length === 1 && random(2) === 0
      ? [{ from: pick(random, vertices), to: 'far', name: 'r', arrow: '>', range: [1, 2] }]
      : []
  /** @type {(text: string) => string} */
  const fill = (text) => {
    const [A, B] = [0, 1].map(() => pick(random, [...vertices, ...ranged.map(({ to }) => to)]))
    const [X, Y] = [0, 1].map(() => pick(random, links).name)
    return text.replace(/\b[ABXY](?=\.)/g, (mark) => `${{ A, B, X, Y }[mark]}`)
  }
  const conditions = [
    'X.time < Y.time',
    'X.weight >= Y.weight',
    'X.time - Y.time <= 5',
    "A.id = 'v1'",
    'A.id <> B.id',
    'A.id < B.id',
    'X.amount > 1',
    'NOT X.amount = Y.amount',
    'X.amount IS NULL',
    "X.currency STARTS WITH 'E'",
    "X.currency IN ['EUR', 'USD']",
    "(X.amount > 2 OR Y.currency = 'EUR')",
    '(X.amount > 2 XOR Y.weight < 2)',
    'coalesce(X.amount, 0.0) + Y.weight * 2 > 4',
    'abs(X.time - Y.time) < 7',
    "A.id IN ['v0', 'v2']",
  ]
  const results = [
    'RETURN count(*) AS n',
    'RETURN A.id AS a, B.id AS b, X.weight AS w',
    'RETURN DISTINCT A.id AS a, X.currency AS c',
    'RETURN A.id AS a, count(*) AS n, count(X.amount) AS m',
    'RETURN X.currency AS c, sum(Y.weight) AS s, min(Y.amount) AS l, max(A.id) AS h',
    'RETURN A.id AS a, count(DISTINCT B.id) AS n',
    'RETURN avg(X.amount) AS v',
    'WITH A.id AS a, count(*) AS n WHERE n > 1 RETURN n, count(*) AS m',
    'RETURN A.id AS a, X.time AS t ORDER BY t DESC, a SKIP 1 LIMIT 6',
  ]
  const where = ['true', ...Array.from({ length: random(3) }, () => fill(pick(random, conditions)))].join(' AND ')
  // Only rows that are neither grouped nor ordered can be joined from the lengths of a range.
  const result = fill(ranged.length > 0 ? results[1] : pick(random, results))
  return { links: [...links, ...ranged], rest: `${where} ${result}`, isOrdered: result.includes('ORDER') }
}

/** @type {(link: Link) => string} */
function written({ from, to, name, arrow, range }) {
  return `(${from})${arrow === '<' ? '<' : ''}-[${name}${range ? `*${range.join('..')}` : ''}]-${arrow === '>' ? '>' : ''}(${to})`
}

/** @type {(links: Link[], rest: string) => string[]} */
function forLadybug(links, rest) {
  const last = links[links.length - 1]
  if (last.range) {
    return Array.from({ length: last.range[1] }, (_, shorter) => {
      const stops = [last.from, ...Array.from({ length: shorter }, (_, at) => `stop${at}`), last.to]
      const hops = stops.slice(1).map((to, at) => ({ from: stops[at], to, name: `r${at}`, arrow: last.arrow }))
      return forLadybug([...links.slice(0, -1), ...hops], rest)[0]
    })
  }
  const differ = links.flatMap((one, at) =>
    links.slice(0, at).map((other) => `${one.name}.number <> ${other.name}.number AND `),
  )
  const bound = new Set([links[0].from])
  const clauses = links.map((link) => {
    const closes = bound.has(link.to)
    bound.add(link.to)
    const pattern = closes
      ? `${written({ ...link, to: `end${link.name}` })} WHERE end${link.name}.id = ${link.to}.id`
      : written(link)
    return `MATCH ${pattern} WITH * LIMIT 1000000`
  })
  return [`${clauses.join(' ')} WHERE ${differ.join('')}${rest}`]
}

/** @type {(rows: Record<string, unknown>[], isOrdered: boolean) => string[]} */
function comparable(rows, isOrdered) {
  /** @type {(key: string, value: unknown) => unknown} */
  const rounded = (_, value) =>
    typeof value === 'bigint' || typeof value === 'number' ? Number(Number(value).toPrecision(12)) : value
  const lines = rows.map((row) => JSON.stringify(Object.entries(row).toSorted(), rounded))
  return isOrdered ? lines : lines.toSorted()
}

let [rows, differences] = [0, 0]
for (let seed = FIRST_SEED; seed < FIRST_SEED + GRAPHS; seed++) {
  const [random, hasLoops] = [seeded(seed), seed % 2 === 0]
  const edges = randomEdges(random, hasLoops)
  const graph = await Graph.open({
    threads: 1 + (seed % 3),
    schema: { properties: { amount: 'number', currency: 'text' } },
  })
  const database = new ladybug.Database(':memory:', 1 << 28, true, false, 1 << 30)
  const connection = new ladybug.Connection(database, 1)
  /** @type {(text: string) => Promise<Record<string, unknown>[]>} */
  const ask = async (text) => [await connection.query(text)].flat()[0].getAll()
  await ask('CREATE NODE TABLE V(id STRING PRIMARY KEY)')
  await ask('CREATE REL TABLE E(FROM V TO V, number INT64, weight DOUBLE, time DOUBLE, amount DOUBLE, currency STRING)')
  for (const id of new Set(edges.flatMap(({ src, dst }) => [src, dst]))) await ask(`CREATE (:V {id: '${id}'})`)
  for (const [number, { src, dst, ...values }] of edges.entries()) {
    graph.add(`${src}`, `${dst}`, values)
    const map = Object.entries({ number, ...values }).map(([key, value]) => `${key}: ${JSON.stringify(value)}`)
    await ask(`MATCH (a:V {id: '${src}'}), (b:V {id: '${dst}'}) CREATE (a)-[:E {${map.join(', ')}}]->(b)`)
  }
  for (let count = 0; count < QUERIES; count++) {
    const { links, rest, isOrdered } = randomQuery(random, hasLoops)
    const text = `MATCH ${links.map(written).join(', ')} WHERE ${rest}`
    const theirs = []
    for (const one of forLadybug(links, rest)) theirs.push(...(await ask(one)))
    const [own, expected] = [await graph.match(text), theirs].map((found) => comparable(found, isOrdered))
    rows += own.length
    if (own.join() === expected.join()) continue
    differences++
    console.error(
      `seed ${seed}: ${text}\n  here:    ${own.slice(0, 5)} (${own.length})\n  Ladybug: ${expected.slice(0, 5)} (${expected.length})`,
    )
  }
  await Promise.all([graph.close(), connection.close().then(() => database.close())])
}
console.log(`${GRAPHS * QUERIES} queries with ${rows} rows: ${differences} differences`)
assert.ok(differences === 0 && rows > 0)
