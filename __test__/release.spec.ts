/** Programs written against a release keep compiling and working. */

import test from 'ava'

import { typeCheck } from './authoring/script.js'
import { run } from './support.js'

/** Each release's program, with the parts that it prints as they pass. */
const PROGRAMS = [
  ['7a0db7f', '__test__/release/program.ts', 'algorithms events loads errors commands'],
  ['ad74ac4', '__test__/release/ad74ac4/program.ts', 'algorithms reads events watches loads commands clusters'],
]

for (const [release, program, parts] of PROGRAMS) {
  test(`the program of release ${release} compiles`, async (t) => {
    t.is(await typeCheck(program), '')
  })

  test(`the program of release ${release} passes`, async (t) => {
    const { status, stdout, stderr } = await run(process.execPath, ['--import=tsx', program])
    t.deepEqual([status, stdout], [0, `${parts.replaceAll(' ', '\n')}\n`], stderr)
  })
}
