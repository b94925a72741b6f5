// @ts-check
// Packs the project, installs it in an empty folder with no Rust on the PATH, and uses it there as a new user would:
// on this Node, on later ones, on Bun and on Deno.
import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'

import { RUNTIMES, installed } from './runtimes.js'
import { ROOT, run } from './tools.js'

const work = mkdtempSync(join(tmpdir(), 'edgetide-package-'))
process.on('exit', () => rmSync(work, { recursive: true, force: true }))
run(process.execPath, ['scripts/pack.js', work], { stdio: 'pipe' })
const tarballs = readdirSync(work).map((name) => join(work, name))
const main = tarballs.find((path) => /edgetide-\d[^/\\]*\.tgz$/.test(path)) ?? ''
run('npm', ['exec', '--', 'publint', '--strict', main])

const cwd = join(work, 'user')
/** @param {string} folder */
const hasRust = (folder) => ['cargo', 'rustc'].some((tool) => existsSync(join(folder, tool)))
const PATH = (process.env.PATH ?? '')
  .split(delimiter)
  .filter((folder) => !hasRust(folder))
  .join(delimiter)
/** @type {import('node:child_process').SpawnSyncOptions} */
const asUser = { cwd, env: { ...process.env, PATH }, stdio: 'pipe' }
assert.ok(spawnSync('cargo', ['--version'], asUser).error, 'Rust is still on the PATH')

const program = `Graph.open({ algorithms: { group: components() } }).then(async (graph) => {
  graph.add('a', 'b')
  console.log((await graph.query()).results.group.get('b'))
})`
const [, example] = /^```js\n(.*?)^```/ms.exec(readFileSync(join(ROOT, 'README.md'), 'utf8')) ?? assert.fail()
mkdirSync(cwd)
cpSync(join(ROOT, 'examples/widest-path.ts'), join(cwd, 'widest.ts'))
const files = {
  'package.json': '{ "type": "module" }',
  'edges.csv': 'from,to,weight\na,b,5\nb,c,3\n',
  'module.mjs': `import { Graph, components } from 'edgetide'\n${program}`,
  'common.cjs': `const { Graph, components } = require('edgetide')\n${program}`,
  'readme.mjs': example,
  'authored.ts': `import { Graph } from 'edgetide'
    import widest from './widest.ts'
    const graph = await Graph.open({ algorithms: { width: widest({ source: 'a' }) }, threads: 2 })
    await graph.load('edges.csv')
    console.log(String((await graph.query()).results.width.get('c')))
    await graph.close()`,
  'typed.ts': `import { Graph, components } from 'edgetide'
    import 'edgetide/testing'
    import widest from './widest.js'
    await using graph = await Graph.open({ algorithms: { group: components(), width: widest({ source: 'a' }) } })
    const { results } = await graph.query()
    export const typed: [string | undefined, number | undefined] = [results.group.get('a'), results.width.get('a')]
    // @ts-expect-error
    results.rank`,
}
for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text)
const install = ['install', '--no-audit', '--no-fund', '--prefer-offline']
run('npm', [...install, ...tarballs, '@types/node@20'], asUser)

/** @param {string[]} args */
const edgetide = (...args) =>
  run(
    'npm',
    ['exec', '--no', '--', 'edgetide', 'run', ...args, 'edges.csv', '--source', 'a', '--format', 'jsonl'],
    asUser,
  )
assert.deepEqual(JSON.parse(edgetide('sssp', '--report', 'report.html')).results.sssp.values.at(-1), ['c', 8])
assert.deepEqual(JSON.parse(edgetide('./widest.ts')).results.widest.values.at(-1), ['c', 3])
for (const name of ['module.mjs', 'common.cjs']) assert.equal(run(process.execPath, [name], asUser), 'a\n')
const tsc = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node', 'typed.ts']
run(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), ...tsc], asUser)

/** Runtimes lay objects out in their own ways. @param {string} text */
const bare = (text) => text.replaceAll(/[\s'",]/g, '')
const promised = Array.from(example.matchAll(/console\.log\(.*\) \/\/ (.*)/g), ([, line]) => line).join('')
assert.ok(promised, "the README's example does not say what it prints")
for (const { from, command, args } of RUNTIMES) {
  const runtime = installed(from, join('.bin', command))
  const env = { ...asUser.env, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' }
  /** @param {string[]} script */
  const call = (...script) => run(runtime, [...args, ...script], { ...asUser, env, timeout: 120_000 })
  assert.equal(bare(call('readme.mjs')), bare(promised), from)
  assert.equal(call('authored.ts'), '3\n', from)
  const words = 'run ./widest.ts edges.csv --source a --format jsonl'.split(' ')
  const snapshot = JSON.parse(call('node_modules/edgetide/dist/cli/main.js', ...words))
  assert.deepEqual(snapshot.results.widest.values.at(-1), ['c', 3], from)
}

const strays = readdirSync(join(cwd, 'node_modules/edgetide'), { recursive: true, encoding: 'utf8' }).filter(
  (path) => !/^(dist|node_modules)\b/.test(path),
)
assert.deepEqual(strays.toSorted(), [
  'LICENSE',
  'README.md',
  'index.d.ts',
  'native',
  join('native', 'generated.d.ts'),
  'package.json',
])

rmSync(join(cwd, 'node_modules/@edgetide'), { recursive: true })
const missing = String(spawnSync(process.execPath, ['module.mjs'], asUser).stderr)
const [, named] =
  /the package (\S+) is not installed\. Install again without --omit=optional/.exec(missing) ?? assert.fail(missing)
const { optionalDependencies } = JSON.parse(readFileSync(join(cwd, 'node_modules/edgetide/package.json'), 'utf8'))
assert.ok(named in optionalDependencies, `the error names ${named}, which edgetide does not depend on`)
const noRust = spawnSync(process.execPath, [join(ROOT, 'scripts/setup.js')], asUser)
assert.match(String(noRust.stderr), /cargo was not found.*rustup\.rs/)
console.log('The packed packages install and work with no Rust, also on Node 22 and 24, Bun and Deno.')
