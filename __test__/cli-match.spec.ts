/** `edgetide match`. */

import test from 'ava'

import { Desk, parseLines, rows } from './cli-support.js'

const PAYMENTS = `from,to,date,amount,kind
ann,bob,2026-01-01T00:00:00Z,100,pay
bob,cy,2026-01-01T01:00:00Z,90.5,pay
cy,ann,2026-01-01T02:00:00Z,,pay
cy,di,2026-01-03T00:00:00Z,7,card
`
const CYCLES =
  "MATCH p = SIMPLE (a)-[:pay*2..5]->(a) WHERE inOrder(p) AND span(p) < duration('1d') RETURN nodes(p) AS accounts"
const COLUMNS = '--columns src=from,dst=to,time=date,type=kind'

function match(query, flags = '', input = PAYMENTS) {
  return new Desk({ input }).call(['match', query, 'input', ...flags.split(' ').filter(Boolean)])
}

test('it prints the rows at the end of the input, and reads the columns that the query names', async (t) => {
  const query = 'MATCH (a)-[e]->(b) WHERE a.id <> $who RETURN a, type(e), e.amount AS amount ORDER BY amount'
  const [table, csv, jsonl] = await Promise.all(
    ['table', 'csv', 'jsonl'].map((format) => match(query, `${COLUMNS} --param who=ann --check --format ${format}`)),
  )
  t.is(
    table.stdout,
    'a    type(e)  amount\ncy   card          7\nbob  pay        90.5\ncy   pay        null\n(3 rows)\n',
  )
  t.is(csv.stdout, 'a,type(e),amount\ncy,card,7\nbob,pay,90.5\ncy,pay,\n')
  t.deepEqual(parseLines(jsonl.stdout).at(-1), { a: 'cy', 'type(e)': 'pay', amount: null })
  t.regex(jsonl.stderr, /checked the rows: no difference/)
})

test('it takes the flags of the view and the stream', async (t) => {
  const count = async (flags) =>
    (await match('MATCH ()-->() RETURN count(*)', `${COLUMNS} --format csv ${flags}`)).stdout
  const counts = await Promise.all(
    ['--types pay', '--window 1d', '--where amount>$least --param least=50', '--max-degree 2'].map(count),
  )
  t.deepEqual(
    counts,
    [3, 1, 2, 1].map((n) => `count(*)\n${n}\n`),
  )
})

test('--changes prints each item as it comes, less an empty first one', async (t) => {
  const [time, accounts] = [Date.parse('2026-01-01T02:00:00Z') / 1000, ['ann', 'bob', 'cy', 'ann']]
  const { stdout } = await match(CYCLES, `${COLUMNS} --window 1d --changes --check --format jsonl`)
  t.deepEqual(parseLines(stdout), [
    { event: 3, time, added: [{ accounts }], removed: [] },
    { event: 4, time: time + 46 * 3600, added: [], removed: [{ accounts }] },
  ])
  const running = new Desk().start(['match', 'MATCH ()-->() RETURN count(*) AS n', '-', '--changes', '--format', 'csv'])
  running.child.stdin.write('a b\n')
  await running.untilLines(4)
  running.child.stdin.end()
  t.is((await running.done).stdout, 'event,time,change,n\n0,,added,0\n1,,removed,0\n1,,added,1\n')
})

test('the items before a bad row are printed', async (t) => {
  const { status, stdout } = await match(
    'MATCH (a)-->() RETURN a',
    '--changes --format csv --columns src,dst,weight',
    `${rows(5000, (at) => `${at} b 1`)}x y z\n`,
  )
  t.deepEqual([status, stdout.split('\n').at(-2)], [1, '5000,,added,4999'])
})

test('it streams more rows than match gives, and stops when its reader leaves', async (t) => {
  const input = rows(3600, (at) => `${at % 60} ${Math.floor(at / 60)}`)
  const { stdout } = await match('MATCH ()-[*3]->() RETURN 1 LIMIT 1200000', '--format csv', input)
  t.is(stdout.length, 2 * 1_200_001)
  const running = new Desk({ input }).start(['match', 'MATCH p = ()-[*9]->() RETURN nodes(p)', 'input'])
  await running.untilLines(10)
  running.child.stdout.destroy()
  t.is((await running.done).status, 0)
})

test('text stays text in a table and in CSV', async (t) => {
  const [query, input] = [
    'MATCH (a)-->(b) RETURN a, [b] AS `=list`, 1 / 0 AS big',
    '{"src":"=1+1","dst":"\\u001b[2J,"}\n',
  ]
  const [table, csv, jsonl] = await Promise.all(
    ['table', 'csv', 'jsonl'].map((format) => match(query, `--format ${format}`, input)),
  )
  t.is(table.stdout.split('\n')[1], '=1+1  ["\\u001b[2J,"]  Infinity')
  t.is(csv.stdout, `a,'=list,big\n'=1+1,"[""\\u001b[2J,""]",Infinity\n`)
  t.deepEqual(parseLines(jsonl.stdout), [{ a: '=1+1', '=list': ['\u001b[2J,'], big: 'Infinity' }])
})

test('bad usage says what to mend', async (t) => {
  const cases: [string, string, RegExp][] = [
    ['MATCH (a)-[*]->(b) RETURN a', '', /line 1, column 12: this range has no upper bound.*\n {2}MATCH.*\n {13}\^/],
    ['MATCH (a {id: $who}) RETURN a', '', /--param who=VALUE/],
    ['MATCH ()-[:pay]->() RETURN 1', '--columns src=from,dst=to', /the query needs types.*type=C/],
    ['MATCH ()-[e]->() WHERE e.amount = "5" RETURN 1', COLUMNS, /cannot be compared/],
    ['MATCH (a) RETURN a LIMIT 1', '--changes', /a subscription takes no LIMIT/],
    ['MATCH (a) RETURN a', '--every 1d', /give --changes/],
  ]
  for (const [query, flags, message] of cases) {
    const { status, stdout, stderr } = await match(query, flags)
    t.deepEqual([status, stdout], [2, ''], stderr)
    t.regex(stderr, message)
  }
})
