/** The view and the schema of a run, and what `convert` and `generate` carry. */

import { appendFileSync, readFileSync } from 'node:fs'

import test from 'ava'

import { Desk, type Line, type Outcome, parseLines, rows, valuesOf } from './cli-support.js'

const PAYMENTS = `src,dst,time,type,amount,currency,is online
a,b,1,pay,100,EUR,true
b,c,2,pay,5,USD,false
c,d,3,card,NA,NA,
d,e,4,pay,250,EUR,TRUE
a,e,5,card,,,false
`

function run(desk: Desk, words: string, more: string[] = [], stdin?: string): Promise<Outcome> {
  return desk.call(['run', ...words.split(' '), '--all', '--format', 'jsonl', ...more], stdin)
}

function last({ status, stdout, stderr }: Outcome): Line {
  if (status !== 0) throw new Error(`exit status ${status}: ${stderr}`)
  return parseLines(stdout).at(-1) as Line
}

function verticesOf(outcome: Outcome): string {
  return Object.keys(valuesOf(last(outcome), 'degree')).join('')
}

test('a view of types, a condition and a degree is the same from a file and from a pipe', async (t) => {
  const desk = new Desk({ input: PAYMENTS })
  const cases: [flags: string[], vertices: string][] = [
    [['--types', 'card'], 'acde'],
    [['--where', "amount >= 100 AND currency = 'EUR'"], 'abde'],
    [['--where', 'NOT `is online`', '--types', 'pay'], 'bc'],
    [['--where', "amount IS NULL AND currency = 'NA'"], 'cd'],
    [['--where', "time > 3 AND type <> 'pay'"], 'ae'],
    [['--where', 'amount < $most AND currency IN $all', '--param', 'most=200', '--param', 'all=["EUR"]'], 'ab'],
    [['--where', "amount STARTS WITH '2'", '--properties', 'amount:text'], 'de'],
    [['--types', 'pay', '--max-degree', '1'], 'de'],
  ]
  for (const [flags, vertices] of cases) {
    const outcomes = [run(desk, 'degree input --check', flags), run(desk, 'degree - --threads 3', flags, PAYMENTS)]
    for (const outcome of await Promise.all(outcomes)) {
      t.is(verticesOf(outcome), vertices, flags.join(' '))
      t.like(last(outcome), { vertices: 5, edges: 5 })
      t.notRegex(outcome.stderr, /warning/)
    }
  }
})

test('a lone third column is the weight or the time that the condition reads', async (t) => {
  const desk = new Desk({ input: 'a b 1\nb c 7\n' })
  t.is(verticesOf(await run(desk, 'degree input', ['--where', 'weight > 5'])), 'bc')
  t.is(verticesOf(await run(desk, 'degree input', ['--where', 'time < 5'])), 'ab')
  t.is(verticesOf(await run(desk, 'degree input --columns src,dst,score', ['--where', 'score = 7'])), 'bc')
})

test('a view that cannot be had is refused with its cause', async (t) => {
  const desk = new Desk({ input: PAYMENTS, bare: 'a b\n', stray: 'src,dst,amount\na,b,1\nb,c,2\nc,d,3x\n' })
  const cases: [words: string, flags: string[], status: number, cause: RegExp][] = [
    ['input', ['--where', 'amout > 1'], 1, /no column "amout"; did you mean "amount"/],
    ['input', ['--where', 'amount >'], 2, /line 1, column 9.*\n.*amount >\n *\^/],
    ['input', ['--where', "key = 'k'"], 2, /--where needs keys/],
    ['input', ['--properties', 'currency:number'], 1, /line 2: the value "EUR" of the property "currency"/],
    ['input', ['--properties', 'amount:float'], 2, /number, text or boolean/],
    ['input', ['--top', '1', '--bottom', '1'], 2, /cannot be used with/],
    ['bare', ['--types', 'pay'], 2, /--types needs types, and bare has none/],
    ['stray', ['--where', 'amount > 1'], 2, /since it has "3x".*--properties amount:number/],
  ]
  for (const [words, flags, status, cause] of cases) {
    const outcome = await run(desk, `degree ${words}`, flags)
    t.like(outcome, { status, stdout: '' }, outcome.stderr)
    t.regex(outcome.stderr, cause)
  }
})

test('a view that finds nothing says why, and an empty input is no fault', async (t) => {
  const desk = new Desk({ input: PAYMENTS, blank: 'src,dst,note\na,b,\n', empty: '' })
  t.regex((await run(desk, 'degree input --types crad')).stderr, /warning: .*did you mean "card"/)
  t.regex((await run(desk, 'degree blank', ['--where', 'weight > 1'])).stderr, /warning: --where needs weights/)
  const blank = await run(desk, 'degree blank', ['--where', "note = 'x'"])
  t.is(verticesOf(blank), '')
  t.regex(blank.stderr, /warning: blank has no value for note/)
  t.is(verticesOf(await run(desk, 'degree empty --types pay', ['--where', "note = 'x' AND paid"])), '')
})

test('keys replace and delete edges, and labels are sources', async (t) => {
  const input = 'op,src,dst,id,mark\na,a,b,1,\na,b,c,2,\na,x,c,2,\na,c,d,3,\na,d,e,4,\nd,,,4,\nlabel,x,,,Bad\n'
  const desk = new Desk({ input })
  const hops = async (flags: string, file = 'input'): Promise<object> =>
    valuesOf(last(await run(desk, `bfs ${file} --check --columns op,src,dst,key,label ${flags}`, [], input)), 'bfs')
  t.deepEqual(await hops('--source-label Bad'), { x: 0, c: 1, d: 2 })
  t.deepEqual(await hops('--sources a,c', '-'), { a: 0, b: 1, c: 0, d: 1 })
  t.deepEqual(await hops('--labels First:a --source-label First'), { a: 0, b: 1 })
  const ranks = last(await run(desk, 'pagerank input --columns op,src,dst,key,label --seed-label Bad'))
  t.true(valuesOf(ranks, 'pagerank').a === 0 && Number(valuesOf(ranks, 'pagerank').x) > 0.3)
})

test('--bottom lists the other end', async (t) => {
  const desk = new Desk({ input: 'a b\na c\na d\nb c\nx y\nx y\n' })
  t.deepEqual((await desk.snapshots('degree input --bottom 1'))[0].results.degree.values, [['d', 1]])
  t.regex((await desk.call('run components input --bottom 1')).stdout, /vertices\n +x +2\n$/)
})

test('with --late keep, a late edge leaves by its own time', async (t) => {
  const feed = 'a b 100\nc d 95\ne f 106\n'
  const kept = await run(new Desk(), 'degree - --window 10 --late keep', [], feed)
  t.is(verticesOf(kept), 'abef')
  t.regex(kept.stderr, /kept the times of 1 late event/)
})

test('a checkpoint keeps the schema, and a resumed run may have another view of it', async (t) => {
  const desk = new Desk({ input: PAYMENTS })
  const resume = (...flags: string[]): Promise<Outcome> => run(desk, 'degree input --check --checkpoint saved', flags)
  t.is(verticesOf(await resume('--where', 'amount > 200', '--properties', 'currency')), 'de')
  appendFileSync(desk.path('input'), 'f,g,6,pay,300,USD,true\n')
  t.is(verticesOf(await resume('--where', "currency = 'USD'")), 'bcfg')
  t.is(verticesOf(await resume()), 'abcdefg')
  t.like(await resume('--where', '`is online`'), { status: 1, stdout: '' })
  t.regex((await resume('--properties', 'amount:text')).stderr, /the checkpoint has it as number/)
})

test('--check compares a path module on the view', async (t) => {
  const module = `import { definePathAlgorithm } from 'edgetide'
    export default definePathAlgorithm({ url: import.meta.url, best: 'min', start: (id, { source }) => (id === source ? 0 : undefined), extend: (value) => value + 1 })`
  const desk = new Desk({ input: PAYMENTS, 'steps.mjs': module })
  t.deepEqual(
    valuesOf(last(await run(desk, 'steps.mjs input --columns src,dst,_,type --source a --types pay --check')), 'steps'),
    {
      a: 0,
      b: 1,
      c: 2,
    },
  )
})

test('a report states its view as text, and draws only that', async (t) => {
  const desk = new Desk({ input: PAYMENTS })
  last(await run(desk, 'components input --report out.html', ['--where', "amount >= 100 AND currency <> '<img>'"]))
  const html = readFileSync(desk.path('out.html'), 'utf8')
  const data = [...html.matchAll(/<script type="application\/json">(.*?)<\/script>/g)].map(([, it]) => JSON.parse(it))
  const { dots, links } = data.find((part) => part.dots)
  t.deepEqual([dots.map(({ id }: { id: string }) => id).sort(), links.length], [[...'abde'], 2])
  t.true(html.includes('the edges for which “amount') && html.includes('The whole view.') && !html.includes('<img>'))
  last(await run(desk, 'components input --report out.html', ['--where', 'amount < 0']))
  t.regex(readFileSync(desk.path('out.html'), 'utf8'), /the view is empty/)
})

test('convert keeps what it is told to, and then needs no flags', async (t) => {
  const desk = new Desk({ input: rows(2, (row) => JSON.stringify({ a: row, b: 9, id: `k${row}`, n: row, other: 1 })) })
  const { stdout } = await desk.call('convert input --columns src=a,dst=b,key=id --properties n')
  t.is(stdout, '# edgetide: key n:number\nsrc,dst,key,n\n0,9,k0,0\n1,9,k1,1\n')
  t.is((await desk.call('convert -', stdout)).stdout, stdout)
})

test('a generated stream with all attributes runs from a pipe, and passes the check', async (t) => {
  const desk = new Desk()
  const flags = '--types pay,card --keys --labels Bad,New --properties amount,code:text,online:boolean'
  const { stdout } = await desk.call(`generate --scale 7 --events 4000 --deletes 0.3 ${flags}`)
  const words = 'components,bfs - --source-label Bad --types pay --max-degree 20 --every 500events --check'
  const line = last(await run(desk, words, ['--where', "online AND amount < 900 AND code > 'B'"], stdout))
  t.like(line, { events: 4000, missed: 0 })
  t.true(line.results.bfs.summary.reached > 0)
})
