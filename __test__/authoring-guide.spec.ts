import { mkdtemp, readFile, readdir, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'

import test from 'ava'

import { ROOT, runNode, typeCheck } from './authoring/script.js'

test.serial('types are inferred, misuse does not compile, and the examples do', async (t) => {
  const examples = (await readdir(join(ROOT, 'examples'))).filter((name) => name.endsWith('.ts'))
  t.is(await typeCheck('__test__/authoring/types.ts', ...examples.map((name) => `examples/${name}`)), '')
})

test.serial("the guide's code compiles, runs, and prints what its comments say", async (t) => {
  const guide = await readFile(join(ROOT, 'docs/writing-algorithms.md'), 'utf8')
  // Only inside the package does the name edgetide resolve.
  const directory = await mkdtemp(join(ROOT, '__test__', '.guide-'))
  t.teardown(() => rm(directory, { recursive: true }))
  const files = Array.from(guide.matchAll(/^```ts\n(.*?)^```/gms), ([, code]) => {
    const name = /^\/\/ ([\w.-]+\.ts)\b/.exec(code)?.[1]
    if (!name) throw new Error(`this block does not begin with its file's name:\n${code}`)
    return { path: join(directory, name), code }
  })
  await Promise.all(files.map(({ path, code }) => writeFile(path, code)))
  t.is(await typeCheck(...files.map(({ path }) => path)), '')

  const scripts = files.filter(({ code }) => !code.includes('export default'))
  t.true(scripts.length > 0)
  for (const { path, code } of scripts) {
    const promised = Array.from(code.matchAll(/console\.log\(.*\) \/\/ (.*)/g), ([, line]) => `${line}\n`)
    t.is(await runNode('--import=tsx', path), promised.join(''))
  }
})
