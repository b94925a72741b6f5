/** An app that is bundled works, or fails at once and says what to mark as external. */

import { cpSync, readdirSync } from 'node:fs'
import { join } from 'node:path'

import test from 'ava'
import { build } from 'esbuild'

import { Desk } from './cli-support.js'
import { ROOT, run } from './support.js'

const ALGORITHM = `import { definePathAlgorithm } from 'edgetide'
  export default definePathAlgorithm({
    url: import.meta.url ?? __filename,
    best: 'min',
    start: (id) => (id === 'a' ? 0 : undefined),
    extend: (value) => value + 1,
  })`

const app = (algorithm) => `import { Graph, hops } from 'edgetide'
  import { isMainThread } from 'node:worker_threads'
  ${algorithm === 'own' ? "import module from './own.mjs'; const own = module.default ?? module" : ''}
  async function main() {
    const graph = await Graph.open({ algorithms: { far: ${algorithm}({ source: 'a' }) }, threads: 1 })
    graph.add('a', 'b')
    console.log((await graph.query()).results.far.get('b'))
    await graph.close()
  }
  main().catch((error) => isMainThread && console.log(error.code, error.message))`

/** What the bundle prints. With `hasBinary`, the platform's package is installed beside it. */
async function bundled(algorithm, options, hasBinary = false) {
  const desk = new Desk({ 'app.mjs': app(algorithm), 'own.mjs': ALGORITHM })
  const binary = readdirSync(join(ROOT, 'native')).find((name) => name.endsWith('.node'))
  const home = desk.path(`node_modules/@edgetide/native-${binary.split('.')[1]}`)
  if (hasBinary) cpSync(join(ROOT, 'native', binary), join(home, 'index.node'))
  const outfile = desk.path(options.format === 'cjs' ? 'main.cjs' : 'main.mjs')
  await build({
    entryPoints: [desk.path('app.mjs')],
    outfile,
    bundle: true,
    platform: 'node',
    logLevel: 'silent',
    ...options,
  })
  const { status, stdout, stderr } = await run(process.execPath, [outfile])
  return status === 0 ? stdout : stderr
}

for (const format of ['esm', 'cjs']) {
  test(`${format}: a bundle that cannot find the binary says to mark edgetide as external`, async (t) => {
    t.regex(await bundled('hops', { format }), /^NO_BINARY .*Mark "edgetide" as external/)
  })

  test(`${format}: a bundle that finds it runs built-in algorithms, and starts no worker`, async (t) => {
    t.is(await bundled('hops', { format }, true), '1\n')
    t.regex(await bundled('own', { format }, true), /^ALGORITHM_FAILED .*Mark "edgetide" as external/)
  })

  test(`${format}: an author's module must stay outside the bundle too`, async (t) => {
    t.is(await bundled('own', { format, external: ['edgetide', './own.mjs'] }), '1\n')
    t.regex(
      await bundled('own', { format, external: ['edgetide'] }),
      /^ALGORITHM_FAILED .*module and edgetide as external/,
    )
  })
}
