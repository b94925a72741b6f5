/** Snapshots by the months and years of the calendar. */

import test from 'ava'

import { Desk, runOn } from './cli-support.js'
import { collect, open } from './support.js'

const DAYS = ['1969-11-15', '1970-01-01', '1970-02-28T23:59:59Z', '1970-05-02']

test('snapshots come at the first instant of months, counted from January 1970, in any unit', async (t) => {
  for (const [timeUnit, perMillisecond] of Object.entries({ s: 1e-3, ms: 1, ns: 1e6 })) {
    const replay = async (every) => {
      const events = DAYS.map((time) => ({ src: 'a', dst: 'b', time }))
      const snapshots = await collect((await open(t, { timeUnit })).replay(events, { every }))
      const day = (time) => new Date(Math.round(time / perMillisecond)).toISOString().replace('T00:00:00.000Z', '')
      return snapshots.map(({ time, edges }) => `${day(time)} ${edges}`).join()
    }
    const months = '1969-12-01 1,1970-01-01 2,1970-02-01 2,1970-03-01 3,1970-04-01 3,1970-05-01 3,1970-05-02 4'
    t.is(await replay('1mo'), months)
    t.is(await replay('3mo'), '1970-01-01 2,1970-04-01 3,1970-05-02 4')
    t.is(await replay('1y'), '1970-01-01 2,1970-05-02 4')
  }
})

test('a run by the calendar resumes with the next month', async (t) => {
  const rows = ['from,to,date', 'a,b,2023-12-30', 'b,c,2024-02-29', 'c,d,2024-04-02'].map((row) => `${row}\n`)
  const desk = new Desk()
  const days = async (input) =>
    (await desk.snapshots('components - --every 1mo --checkpoint saved', input.join(''))).map(({ time }) =>
      new Date(time * 1000).toISOString().slice(5, 10),
    )
  t.deepEqual(await days(rows.slice(0, 3)), ['01-01', '02-01', '02-29'])
  t.deepEqual(await days(rows), ['03-01', '04-01', '04-02'])
})

test('months must be whole, are no window, and need times that are dates', async (t) => {
  for (const [flags, message] of [
    ['--every 0mo', /--every is '0mo'.*1mo/],
    ['--every 1.5y', /--every is '1.5y'/],
    ['--window 1mo', /--window is '1mo'/],
    ['--every 1y', /too large for seconds.*--time-unit/],
    ['--every 1y --time-unit s', /beyond the calendar.*--time-unit/],
  ] as const) {
    const { status, stderr } = await runOn('a b 1700000000000\n', 'components', flags)
    t.is(status, 2)
    t.regex(stderr, message)
  }
})
