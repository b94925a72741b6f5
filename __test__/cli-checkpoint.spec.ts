/** `--checkpoint`: stopping in any way, and going on. */

import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs'

import test from 'ava'

import { Desk, IS_WINDOWS, type Line, parseLines, rows } from './cli-support.js'

const posix = IS_WINDOWS ? test.skip : test

const row = (index: number): string => `${index % 37} ${(index * index) % 101} ${index}`
const STREAM = rows(2000, row)
const JOB = 'components,bfs input --source 1 --window 150 --every 40 --all'

/** The snapshots of several runs, without those that a later run repeats. */
function joined(...runs: Line[][]): Line[] {
  return [...new Map(runs.flat().map((line) => [`${line.events} ${line.time}`, line])).values()]
}

for (const [signal, status] of [
  ['SIGINT', 130],
  ['SIGTERM', 143],
] as const) {
  posix(`after ${signal} a run resumes with no snapshot lost or repeated`, async (t) => {
    const desk = new Desk({ input: STREAM })
    const run = desk.start(`run ${JOB} --checkpoint saved --rate 100 --format jsonl`)
    await run.untilLines(3)
    run.child.kill(signal)
    const first = await run.done
    t.is(first.status, status)
    const second = await desk.call(`run ${JOB} --checkpoint saved --threads 3 --format jsonl`)
    t.regex(second.stderr, /resuming from saved, after \d+ events/)
    t.deepEqual(parseLines(first.stdout + second.stdout), await desk.snapshots(JOB))
  })
}

test('after being killed again and again, a run has lost no snapshot', async (t) => {
  const desk = new Desk({ input: STREAM })
  const runs: Line[][] = []
  for (const lines of [2, 5, 3]) {
    const run = desk.start(`run ${JOB} --checkpoint saved --rate 400 --format jsonl`)
    await run.untilLines(lines)
    run.child.kill('SIGKILL')
    runs.push(parseLines((await run.done).stdout))
  }
  const rest = await desk.snapshots(`${JOB} --checkpoint saved`)
  t.true(rest[0].events > 1)
  t.deepEqual(joined(...runs, rest), await desk.snapshots(JOB))
})

posix('a signal saves what a silent pipe has given', async (t) => {
  const desk = new Desk()
  const run = desk.start('run components - --every 2events --checkpoint saved --format jsonl')
  run.child.stdin.write('a b\nb c\n')
  await run.untilLines(1)
  run.child.kill('SIGTERM')
  t.is((await run.done).status, 143)
  const rest = await desk.snapshots('components - --every 2events --checkpoint saved', 'a b\nb c\nc d\n')
  t.deepEqual(
    rest.map(({ events }) => events),
    [3],
  )
})

posix('a snapshot that was not read is not saved, and a second signal does not wait for it', async (t) => {
  const desk = new Desk({ input: rows(200_000, (index) => `a ${index}`) })
  const run = desk.start('run components input --all --checkpoint saved')
  await new Promise((resolve) => run.child.stdout.once('data', () => resolve(run.child.stdout.pause())))
  const exited = new Promise((resolve) => run.child.once('exit', resolve))
  run.child.kill('SIGINT')
  run.child.kill('SIGTERM')
  t.true([130, 143].includes((await exited) as number))
  run.child.stdout.resume()
  t.false(existsSync(desk.path('saved')))
})

test('a file that has grown goes on, with the window that was saved', async (t) => {
  const desk = new Desk({ input: rows(990, row) })
  const first = await desk.snapshots(`${JOB} --checkpoint saved`)
  appendFileSync(
    desk.path('input'),
    rows(1010, (index) => row(990 + index)),
  )
  const second = await desk.snapshots(`${JOB.replace('--window 150', '')} --checkpoint saved`)
  t.deepEqual([...first.slice(0, -1), ...second], await desk.snapshots(JOB))
})

test('a finished run gives its last snapshot again, for other algorithms too', async (t) => {
  const desk = new Desk({ input: 'a b\nb c\n' })
  await desk.snapshots('components input --checkpoint saved')
  const { stdout, stderr } = await desk.call('run bfs input --source a --checkpoint saved --format jsonl')
  t.deepEqual(parseLines(stdout), await desk.snapshots('bfs input --source a'))
  t.notRegex(stderr, /warning/)
})

test('another input or contradicting options are refused, and the checkpoint stays', async (t) => {
  const desk = new Desk({ input: STREAM, other: `9 9 0\n${STREAM}`, short: rows(10, row), sym: '% sym\n1 2 1 1\n' })
  await desk.snapshots(`${JOB} --checkpoint saved`)
  const saved = readFileSync(desk.path('saved'))
  for (const [words, status, message] of [
    ['other', 1, /other does not begin with the 2000 events/],
    ['short', 1, /short does not begin with/],
    ['input --transpose', 1, /read the same way/],
    ['sym', 2, /undirected edges/],
    ['input --window 9', 2, /saved with a window of 150/],
    ['input --undirected', 2, /saved with directed edges/],
    ['input --time-unit ms', 2, /saved with times in s/],
  ] as const) {
    const outcome = await desk.call(`run components ${words} --checkpoint saved`)
    t.like(outcome, { status, stdout: '' })
    t.regex(outcome.stderr, message)
    t.deepEqual(readFileSync(desk.path('saved')), saved)
  }
})

test('a bad row saves nothing, and the mended file goes on', async (t) => {
  const desk = new Desk({ input: 'a b 1\n' })
  const job = 'sssp input --source a --checkpoint saved'
  await desk.snapshots(job)
  const saved = readFileSync(desk.path('saved'))
  writeFileSync(desk.path('input'), 'a b 1\nb c 1\nc d -1\n')
  t.is((await desk.call(`run ${job}`)).status, 1)
  t.deepEqual(readFileSync(desk.path('saved')), saved)
  writeFileSync(desk.path('input'), 'a b 1\nb c 1\nc d 1\n')
  t.like(await desk.snapshots(job), [{ events: 3, edges: 3 }])
})

test('a file that is no checkpoint, or a place that cannot hold one, is refused before the run', async (t) => {
  const desk = new Desk({ input: 'a b\n', notes: 'my notes\n' })
  for (const path of ['notes', 'absent/saved']) {
    const { status, stdout, stderr } = await desk.call(`run components input --checkpoint ${path}`)
    t.deepEqual([status, stdout], [1, ''])
    t.true(stderr.includes(path))
  }
  t.is(readFileSync(desk.path('notes'), 'utf8'), 'my notes\n')
})
