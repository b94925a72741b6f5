/** Help, mistakes in a command, and exit statuses. */

import { readFileSync } from 'node:fs'

import test from 'ava'

import { spell } from '../dist/base/message.js'
import { withFlags } from '../dist/cli/common/spelling.js'
import { Desk, IS_WINDOWS, rows, runOn } from './cli-support.js'
import { run } from './support.js'

const desk = new Desk({ input: 'a b\n' })

test('--version is that of the package', async (t) => {
  const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'))
  t.deepEqual(await desk.call('--version'), { status: 0, stdout: `${version}\n`, stderr: '' })
})

test('each command has help with examples', async (t) => {
  for (const command of ['', 'run', 'generate', 'convert']) {
    const { status, stdout } = await desk.call(`${command} --help`)
    t.is(status, 0)
    t.regex(stdout, /Examples:\n {2}edgetide /)
  }
})

test('the manual names every flag', async (t) => {
  const manual = readFileSync(new URL('../docs/command-line.md', import.meta.url), 'utf8')
  for (const command of ['run', 'generate', 'convert']) {
    const flags = (await desk.call(`${command} --help`)).stdout.match(/--[a-z-]+/g) ?? []
    t.deepEqual(
      flags.filter((flag) => !manual.includes(flag)),
      [],
    )
  }
})

const MISTAKES: [string, RegExp][] = [
  ['', /Usage: edgetide/],
  ['rnu', /Did you mean run\?/],
  ['pagerank input', /Did you mean edgetide run pagerank input\?/],
  ['run pagernak input', /did you mean pagerank\?/],
  ['run shortestPaths input', /did you mean sssp\?/],
  ['run wcc input', /did you mean components\?/],
  ['run comp input', /did you mean components\?/],
  ['run zebra input', /give pagerank, components, .* module/],
  ['run bfs,bfs input --source a', /two algorithms are called bfs/],
  ['run ./none.ts input', /there is no module \.\/none\.ts/],
  ['run pagerank', /missing required argument 'files'/],
  ['generate more', /too many arguments/],
  ['run pagerank input --windw 5', /Did you mean --window\?/],
  ['run sssp input', /sssp needs --source/],
  ['run maxflow input --source a', /maxflow needs --sink/],
  ['run maxflow input --source a --sink a', /--sink is 'a'/],
  ['run temporal input --source a --start soon', /--start is 'soon'/],
  ['run pagerank input --window 3x', /--window is '3x'/],
  ['run pagerank input --every 0', /--every is '0'/],
  ['run pagerank input --rate 0', /--rate is 0/],
  ['run pagerank input --damping 1', /--damping is 1/],
  ['run pagerank input --tolerance tight', /--tolerance is 'tight'/],
  ['run pagerank input --seeds a,,b', /--seeds is/],
  ['run pagerank input --param x', /KEY=VALUE/],
  ['run pagerank input --top -1', /--top is '-1'/],
  ['run pagerank input --threads 65', /from 1 to 64/],
  ['run pagerank input --max-memory lots', /--max-memory is 'lots'/],
  ['run pagerank input --format xml', /table, csv, jsonl/],
  ['run pagerank input --columns src,dest', /--columns/],
  ['run pagerank input --report input', /--report is input, the input/],
  ['run pagerank input --checkpoint input', /--checkpoint is input, the input/],
  ['run pagerank input --report same --checkpoint same', /give two files/],
  ['generate --scale 33', /from 1 to 32/],
  ['generate --deletes 1', /--deletes is '1'/],
  ['convert input --sort --shuffle 1', /cannot be used with/],
  ['convert input --sort', /--sort needs times/],
]

for (const [words, message] of MISTAKES) {
  test.serial(`"edgetide ${words}" is bad usage`, async (t) => {
    const { status, stdout, stderr } = await desk.call(words)
    t.deepEqual([status, stdout], [2, ''])
    t.regex(stderr, message)
    t.notRegex(stderr, /\n\s+at /)
  })
}

test('a missing file is bad input', async (t) => {
  const { status, stderr } = await desk.call('run pagerank absent.csv')
  t.is(status, 1)
  t.regex(stderr, /^edgetide: error: cannot open absent\.csv: [^\n]*\n$/)
})

test('a parameter that nothing reads gets a warning', async (t) => {
  const { status, stderr } = await desk.call('run components input --source a --weighted')
  t.is(status, 0)
  t.regex(stderr, /--source is not used.*\n.*--weighted is not used/)
})

test('--max-memory fails with the flag to raise', async (t) => {
  const { status, stderr } = await runOn(
    rows(100_000, (row) => `${row} ${row + 1}`),
    'components',
    '--max-memory 1MB',
  )
  t.is(status, 1)
  t.regex(stderr, /raise --max-memory/)
})

test('an option in a message is spelled for each front end, and words of the input are left alone', async (t) => {
  const advice = ['give ', { option: 'timeUnit', value: 'ms' }, ' or ', { option: 'skipBad', value: 'true' }]
  t.is(spell(advice), "give timeUnit: 'ms' or skipBad: true")
  t.is(withFlags(advice), 'give --time-unit ms or --skip-bad')
  const { stderr } = await desk.call(['run', 'pagerank', 'late (--late) [1]'])
  t.regex(stderr, /cannot open late \(--late\) \[1\]: /)
})

const withShell = IS_WINDOWS ? test.skip : test
withShell('a suggested flag can be pasted into a shell', async (t) => {
  const values = ['src=a,dst=b', 'src=from id,dst=to', "it's", '$HOME `id` *;~', '\\x01', '', '=a', 'é|"']
  const flags = values.map((value) => withFlags([{ option: 'columns', value }]))
  const { stdout } = await run('sh', ['-c', `printf '%s\\n' ${flags.join(' ')}`])
  t.is(stdout, values.map((value) => `--columns\n${value}\n`).join(''))
  t.is(flags[0], '--columns src=a,dst=b')
})
