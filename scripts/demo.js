// @ts-check
// `npm start`: the main job on a synthetic stream. With arguments, the command line with those.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

import { ROOT, run } from './tools.js'

/** @param {string[]} args */
function edgetide(args) {
  run(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...args], { cwd: process.env.INIT_CWD ?? process.cwd() })
}

if (process.argv.length > 2) {
  edgetide(process.argv.slice(2))
} else {
  const folder = mkdtempSync(join(tmpdir(), 'edgetide-'))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  const stream = join(folder, 'synthetic.csv')
  const options = '--source 1 --window 500000events --every 1000000events --top 3'
  console.log('A synthetic stream: 2 million R-MAT events, a tenth of them deletes.')
  console.log(`$ edgetide run pagerank,components,sssp synthetic.csv ${options}\n`)
  edgetide(['generate', '--scale', '17', '--events', '2000000', '--deletes', '0.1', '-o', stream])
  edgetide(['run', 'pagerank,components,sssp', stream, ...options.split(' ')])
}
