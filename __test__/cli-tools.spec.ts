/** `edgetide generate` and `edgetide convert`. */

import { lstatSync, readFileSync, readdirSync, symlinkSync } from 'node:fs'

import test from 'ava'

import { Desk, IS_WINDOWS, MAIN, Running, rows } from './cli-support.js'

const posix = IS_WINDOWS ? test.skip : test
const MESSY = 'Payments\r\n\r\nFrom;To;Weight;Date\r\nb;"c;d";1,5;31.01.2024\r\na;b;2;30.01.2024\r\n'

test('a seed gives the same stream, to a file or a pipe', async (t) => {
  const desk = new Desk()
  const words = 'generate --scale 8 --events 500 --deletes 0.3'
  const { stdout } = await desk.call(`${words} --seed 5`)
  await desk.call(`${words} --seed 5 -o stream`)
  t.is(readFileSync(desk.path('stream'), 'utf8'), stdout)
  const events = (text: string): string => text.slice(text.indexOf('\n'))
  t.not(events((await desk.call(`${words} --seed 6`)).stdout), events(stdout))
  const [last] = await desk.snapshots('components stream')
  t.like(last, { events: 500, missed: 0 })
  t.true(last.edges < 350)
})

test('a converted file gives the same results with no flags', async (t) => {
  const desk = new Desk({ input: MESSY })
  t.regex((await desk.call('convert input --transpose -o clean')).stderr, /wrote 2 events to clean/)
  t.deepEqual(await desk.snapshots('sssp clean --source b'), await desk.snapshots('sssp input --source b --transpose'))
})

test('a lone third column is kept, as weights or as dates', async (t) => {
  const desk = new Desk({ numbers: 'a b 2\n', dates: 'a b 2024-01-31\n' })
  t.is((await desk.call('convert numbers')).stdout, 'src,dst,weight\na,b,2\n')
  t.regex((await desk.call('convert dates')).stdout, /^src,dst,time\na,b,2024-01-31/)
})

test('--sort orders by time', async (t) => {
  t.is((await new Desk().call('convert - --sort', 'c d 9\na b 3\n')).stdout, 'src,dst,time\na,b,3\nc,d,9\n')
})

test('--shuffle is a permutation that its seed decides', async (t) => {
  const desk = new Desk({ input: rows(50, (row) => `${row} ${row + 1}`) })
  const lines = async (flags: string): Promise<string[]> =>
    (await desk.call(`convert input ${flags}`)).stdout.split('\n')
  const shuffled = await lines('--shuffle 0')
  t.deepEqual(await lines('--shuffle 0'), shuffled)
  t.notDeepEqual(await lines('--shuffle 1'), shuffled)
  t.notDeepEqual(await lines(''), shuffled)
  t.deepEqual(shuffled.toSorted(), (await lines('')).toSorted())
})

test('a bad row leaves the old output and no draft, unless it is skipped', async (t) => {
  const desk = new Desk({ input: `${rows(50_000, (row) => `${row} 0`)}lonely\n`, out: 'old' })
  t.is((await desk.call('convert input -o out')).status, 1)
  t.is(readFileSync(desk.path('out'), 'utf8'), 'old')
  t.deepEqual(readdirSync(desk.directory).sort(), ['input', 'out'])
  t.regex((await desk.call('convert input -o out --skip-bad')).stderr, /skipped 1 bad row, first at input, line 50001/)
})

posix('the input is never the output, under any name', async (t) => {
  const desk = new Desk({ input: MESSY })
  symlinkSync('input', desk.path('link'))
  for (const output of ['input', './input', 'link']) t.is((await desk.call(`convert input -o ${output}`)).status, 2)
  t.is(readFileSync(desk.path('input'), 'utf8'), MESSY)
})

posix('an output that is a link stays one', async (t) => {
  const desk = new Desk({ real: 'old' })
  symlinkSync('real', desk.path('link'))
  await desk.call('convert - -o link', 'a b\n')
  t.true(lstatSync(desk.path('link')).isSymbolicLink())
  t.is(readFileSync(desk.path('real'), 'utf8'), 'src,dst\na,b\n')
})

posix('a signal leaves no half-written file', async (t) => {
  const desk = new Desk()
  const run = desk.start('convert - -o out')
  run.child.stdin.write('a b\n')
  await run.until(() => run.stderr !== '' && readdirSync(desk.directory).length > 0)
  run.child.kill('SIGINT')
  t.is((await run.done).status, 130)
  t.deepEqual(readdirSync(desk.directory), [])
})

/** Runs a command that does `deed` right after it has made a `draft`. Its first only tries the path, and is `made` 1. */
function afterDraft(words: string, deed: string) {
  const hook = `import fs from 'node:fs'
    import { syncBuiltinESMExports } from 'node:module'
    const write = fs.writeFileSync
    let made = 0
    fs.writeFileSync = (draft, ...rest) => {
      write(draft, ...rest)
      made++
      ${deed}
    }
    syncBuiltinESMExports()`
  const desk = new Desk({ 'hook.mjs': hook })
  const run = new Running(process.execPath, ['--import=./hook.mjs', MAIN, ...words.split(' ')], desk.directory)
  run.child.stdin.write('a b\n')
  return { run, left: () => readdirSync(desk.directory).filter((name) => name !== 'hook.mjs') }
}

for (const words of ['convert - -o out', 'generate --scale 24 -o out', 'run components - --checkpoint out']) {
  posix(`a signal while the path is tried leaves no draft: ${words}`, async (t) => {
    const { run, left } = afterDraft(words, `if (made === 1) process.kill(process.pid, 'SIGINT')`)
    t.is((await run.done).status, 130)
    t.deepEqual(
      left().filter((name) => name !== 'out'),
      [],
    )
  })
}

// A signal removes the draft as the process exits, which may be before the writing thread has opened it.
for (const words of ['convert - -o out', 'generate --scale 4 -o out']) {
  posix(`a draft that was removed is not made again: ${words}`, async (t) => {
    const { run, left } = afterDraft(words, 'if (made === 2) fs.rmSync(draft)')
    run.child.stdin.end()
    const { status, stderr } = await run.done
    t.deepEqual([status, left()], [1, []])
    t.regex(stderr, /cannot write out: /)
  })
}
