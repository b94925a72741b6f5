/** Live input, readers that are slow or leave, and terminals. */

import test from 'ava'

import { Desk, IS_WINDOWS, MAIN, Running, findProgram, parseLines, rows } from './cli-support.js'

const CHAIN = rows(30_000, (row) => `${row} ${row + 1}`)
const posix = IS_WINDOWS ? test.skip : test

test('a live pipe gets each snapshot when it is due', async (t) => {
  const run = new Desk().start('run components - --every 10 --format jsonl')
  run.child.stdin.write('a b 1\nb c 11\n')
  await run.untilLines(1)
  run.child.stdin.write('c d 21\n')
  await run.untilLines(2)
  run.child.stdin.end()
  t.deepEqual(
    parseLines((await run.done).stdout).map(({ time }) => time),
    [10, 20, 21],
  )
})

for (const words of [
  'run components input --every 100events --all',
  'run components input --every 100events --all --format jsonl',
  'convert input',
  'generate --scale 20',
]) {
  test(`"${words}" ends quietly when its reader leaves`, async (t) => {
    const run = new Desk({ input: CHAIN.repeat(10) }).start(words)
    run.child.stdout.once('data', () => run.child.stdout.destroy())
    const { status, stderr } = await run.done
    t.is(status, 0)
    t.regex(stderr, /^(edgetide: whitespace-separated[^\n]*\n)?$/)
  })
}

test('a reader that leaves ends a run whose input stays open', async (t) => {
  const run = new Desk().start('run components - --every 1events')
  run.child.stdout.destroy()
  run.child.stdin.write('a b\n')
  t.is((await run.done).status, 0)
})

test('a reader that stalls holds the run back, and then gets everything', async (t) => {
  // The row at the end is bad, so a run that raced ahead of its reader would have said so.
  const run = new Desk({ input: `${CHAIN}lonely\n` }).start('run components input --every 10events --format jsonl')
  run.child.stdout.pause()
  await run.until(() => run.stderr !== '')
  await new Promise((resolve) => setTimeout(resolve, 1000))
  t.notRegex(run.stderr, /error/)
  run.child.stdout.resume()
  const { stdout, stderr } = await run.done
  t.is(parseLines(stdout).length, 3000)
  t.regex(stderr, /line 30001/)
})

posix('a large edge list waits for a slow pipe, also one shared with notices', async (t) => {
  const script = '"$0" "$1" generate --events 200000 | "$0" "$1" convert - 2>&1 | (sleep 1; wc -l)'
  const { stdout } = await new Running('sh', ['-c', script, process.execPath, MAIN], new Desk().directory).done
  t.is(Number(stdout), 200_002)
})

posix('a signal ends a live run with its counts', async (t) => {
  const run = new Desk().start('run components - --columns op,src,dst --every 1events --format jsonl')
  run.child.stdin.write('del a b\n')
  await run.untilLines(1)
  run.child.kill('SIGINT')
  const { status, stderr } = await run.done
  t.is(status, 130)
  t.regex(stderr, /missed 1 event/)
})

// util-linux's `script` runs a command on a terminal.
const script = process.platform === 'linux' ? findProgram('script') : undefined

if (script) {
  test('a terminal gets a progress bar, which is gone at the end', async (t) => {
    const desk = new Desk()
    await desk.call('generate --events 1500000 -o stream')
    const command = `'${process.execPath}' '${MAIN}' run components stream --rate 200000`
    const run = new Running(script, ['-qec', `exec ${command}`, '/dev/null'], desk.directory)
    await run.until(() => /\[#*-+\] \d+% {2}[\d,]+ events {2}[\d,]+\/s {2}[\dms ]+ left/.test(run.stdout))
    run.child.stdin.write('\x03')
    t.true((await run.done).stdout.endsWith('\r\x1b[K'))
  })
} else {
  test.skip("a terminal gets a progress bar (skipped: it needs util-linux's script)", (t) => t.fail())
}
