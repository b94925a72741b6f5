/** Programs written against a release keep compiling and working. */

import test from 'ava'

import { typeCheck } from './authoring/script.js'
import { run } from './support.js'

const PROGRAM = '__test__/release/program.ts'

test('the program of release 0.1.0 compiles', async (t) => {
  t.is(await typeCheck(PROGRAM), '')
})

test('the program of release 0.1.0 passes', async (t) => {
  const { status, stdout, stderr } = await run(process.execPath, ['--import=tsx', PROGRAM])
  t.deepEqual([status, stdout], [0, 'algorithms\nevents\nloads\nerrors\ncommands\n'], stderr)
})
