/** Algorithms that a command names by the path of their module. */

import test from 'ava'

import { Desk, IS_WINDOWS, valuesOf } from './cli-support.js'

const PIPES = 'op,src,dst,weight\nadd,007,b,5\nadd,b,c,3\nadd,007,c,4\ndel,007,c\n'

/** A module for the widest path, with `parts` in place of its own. */
function pathModule(parts = '', types = ''): string {
  return `import { definePathAlgorithm } from 'edgetide'
import { isMainThread } from 'node:worker_threads'
export default definePathAlgorithm${types}({
  url: import.meta.url,
  best: 'max',
  start: (id, params) => (id === params.source ? Infinity : undefined),
  extend: (value, weight) => Math.min(value, weight),
  ...{ ${parts} },
})
`
}

const CONSTANT = `import { defineAlgorithm } from 'edgetide'
export default defineAlgorithm({
  url: import.meta.url,
  params: { level: 1 },
  totals: { sum: () => 2 },
  value: (vertex) => vertex.params.level,
})
`

function deskWith(files: Record<string, string>): Desk {
  return new Desk({ input: PIPES, 'package.json': '{ "type": "module" }', ...files })
}

test('TypeScript and JavaScript modules run beside built-in algorithms, keyed by base name', async (t) => {
  const desk = deskWith({ 'widest.ts': pathModule('', '<{ source: string }>'), 'plain.js': pathModule() })
  const [last] = await desk.snapshots('./widest.ts,bfs,plain.js input --source 007')
  t.deepEqual(Object.keys(last.results), ['widest', 'bfs', 'plain'])
  t.deepEqual(valuesOf(last, 'widest'), { '007': 'Infinity', b: 5, c: 3 })
  t.deepEqual(last.results.plain, last.results.widest)
})

test('a TypeScript module needs no package.json', async (t) => {
  const desk = new Desk({ input: PIPES, 'widest.ts': pathModule('', '<{ source: string }>') })
  t.is(valuesOf((await desk.snapshots('./widest.ts input --source 007'))[0], 'widest').c, 3)
})

test('--param follows the type of a default, and otherwise its own look', async (t) => {
  const parts = `params: { name: '', limit: 0, on: false, list: [0] },
    start(id, params) { throw new Error(JSON.stringify(params)) }`
  const desk = deskWith({ 'echo.js': pathModule(parts) })
  const given = ['name=12', 'limit=1e3', 'on=true', 'list=1,2', 'n=-2.5', 'off=false', 'code=007', 'sum=a=b']
  const { stderr } = await desk.call(`run echo.js input --source 5 --param ${given.join(' --param ')}`)
  const params = { name: '12', limit: 1000, on: true, list: [1, 2], n: -2.5, off: false, code: '007', sum: 'a=b' }
  t.deepEqual(JSON.parse(/\{.*\}/.exec(stderr)?.[0] ?? ''), { ...params, source: '5' })
  const refused = await desk.call('run echo.js input --param limit=many')
  t.is(refused.status, 2)
  t.regex(refused.stderr, /--param limit is 'many'; give a number/)
})

test('a mistyped or forgotten parameter gets a warning', async (t) => {
  const desk = deskWith({ 'constant.js': CONSTANT, 'widest.js': pathModule() })
  t.regex((await desk.call('run constant.js input --param levle=3')).stderr, /levle; did you mean level\?/)
  t.regex((await desk.call('run widest.js input')).stderr, /widest reached no vertex.*--source/)
})

test('--check compares a path module at every snapshot', async (t) => {
  // The solver runs on the main thread, so this module disagrees with it.
  const fickle = pathModule('extend: (value, weight) => Math.min(value, isMainThread ? weight : 4)')
  const desk = deskWith({ 'widest.js': pathModule(), 'fickle.js': fickle })
  const flags = 'input --source 007 --every 1events --check'
  t.regex((await desk.call(`run widest.js ${flags} --undirected`)).stderr, /checked 4 snapshots: no difference/)
  const { status, stdout, stderr } = await desk.call(`run fickle.js ${flags}`)
  t.deepEqual([status, stdout], [1, ''])
  t.regex(stderr, /check of fickle failed at event 1: vertex b has 4, .* gives 5/)
})

test('--check says that it does not cover the values of a general module', async (t) => {
  const { stdout, stderr } = await deskWith({ 'constant.js': CONSTANT }).call(
    'run constant.js input --param level=7 --check',
  )
  t.regex(stderr, /constant has no sequential solver, so --check covers only its graph/)
  t.regex(stdout, /constant: sum 6\n.*\n {2}007 +7\n/)
})

test("a callback that throws shows the author's message and frames, and no others", async (t) => {
  const desk = deskWith({ 'broken.ts': pathModule("extend() { throw new Error('no way') }") })
  const { status, stderr } = await desk.call('run broken.ts input --source 007')
  t.is(status, 1)
  t.regex(stderr, /error: .*no way\n +at .*broken\.ts.*:8:\d+\)?\n$/)
})

test('a module that does not load says why', async (t) => {
  const desk = deskWith({ 'empty.js': 'export default 1', 'syntax.ts': 'export default (', 'throws.js': 'null.x' })
  for (const [name, message] of [
    ['empty.js', /default export is not an algorithm/],
    ['syntax.ts', /syntax\.ts:1:\d+/],
    ['throws.js', /null[^]*\n +at .*throws\.js:1/],
  ] as const) {
    const { status, stderr } = await desk.call(`run ${name} input`)
    t.is(status, 1)
    t.true(stderr.startsWith(`edgetide: error: cannot load ${name}: `))
    t.regex(stderr, message)
  }
})

const posix = IS_WINDOWS ? test.skip : test

posix('a signal ends a callback that never returns', async (t) => {
  const stuck = `import { writeSync } from 'node:fs'\n${pathModule("extend() { writeSync(2, 'stuck'); for (;;); }")}`
  const run = deskWith({ 'stuck.js': stuck }).start('run stuck.js input --source 007')
  await run.until(() => run.stderr.includes('stuck'))
  run.child.kill('SIGINT')
  t.is((await run.done).status, 130)
})

test("a TypeScript module imports its neighbors, packages and Node's own modules", async (t) => {
  const desk = deskWith({
    'main.ts': `import { readFileSync } from 'node:fs'
      import { defineAlgorithm } from 'edgetide'
      import { folder, one } from './helper.js'
      import two from './old.cjs'
      const four = Number(readFileSync(folder + '/four.txt', 'utf8'))
      export default defineAlgorithm({ url: import.meta.url, value: () => one + two + four })`,
    'helper.ts': 'enum Count { One = 1 }\nexport const [one, folder] = [Count.One, import.meta.dirname]',
    'old.cjs': "module.exports = require('path').basename('a/bc').length",
    'four.txt': '4',
    'lost.ts': "import 'no-such-package'",
  })
  t.regex((await desk.call('run main.ts input --top 1 --format jsonl')).stdout, /"values":\[\["[^"]+",7\]\]/)
  t.regex((await desk.call('run lost.ts input')).stderr, /lost\.ts:1:\d+: .*no-such-package/)
})

test('--check gives a path module the labels that it reads', async (t) => {
  const start = "start: (id, params, vertex) => (vertex.hasLabel('Bad') ? Infinity : undefined)"
  const desk = new Desk({ input: 'op,src,dst,weight,label\nadd,a,b,5,\nlabel,a,,,Bad\n', 'bad.js': pathModule(start) })
  const { stderr } = await desk.call('run bad.js input --columns op,src,dst,weight,label --every 1events --check')
  t.regex(stderr, /checked 2 snapshots: no difference/)
})
