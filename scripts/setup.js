// @ts-check
// Installs and builds whatever is missing or out of date. `npm start`, `npm test` and an install from git begin here.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { chmodSync, existsSync, mkdirSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

import { ROOT, run } from './tools.js'

const LEAST_RUST = 89
const TSC_INPUTS = ['src', 'native/generated.d.ts', 'tsconfig.json', 'package.json', 'node_modules/.package-lock.json']
const LAST_STATE = join(ROOT, 'target', 'dist.sha256')

/**
 * A hash of the names and contents of these files and folders, whose paths start at the root.
 * @param {string[]} paths
 * @returns {string}
 */
function digestOf(paths) {
  const hash = createHash('sha256')
  for (const path of paths.toSorted()) {
    const whole = join(ROOT, path)
    if (!existsSync(whole)) continue
    const entries = statSync(whole).isDirectory() && readdirSync(whole).map((name) => join(path, name))
    hash.update(`${path}\0`).update(entries ? digestOf(entries) : readFileSync(whole))
  }
  return hash.digest('hex')
}

const rust = /^cargo 1\.(\d+)/.exec(spawnSync('cargo', ['--version'], { encoding: 'utf8' }).stdout ?? '')
if (!rust || Number(rust[1]) < LEAST_RUST) {
  const [problem, mend] = rust
    ? [`this is 1.${rust[1]}`, 'Run "rustup update"']
    : ['cargo was not found on the PATH', 'Install it from https://rustup.rs, open a new terminal']
  console.error(
    `Building edgetide from source needs Rust 1.${LEAST_RUST} or later, and ${problem}. ${mend}, and try again.`,
  )
  process.exit(1)
}

if (!existsSync(join(ROOT, 'node_modules/@napi-rs/cli'))) run('npm', ['ci', '--include=dev', '--ignore-scripts'])
// Cargo tells what is out of date. With --platform the binary is named for its platform, which is how it is found.
run('npm', ['run', '--silent', 'build:native'])

// tsc would leave the output of a source file that is gone, so dist/ is made anew if it or any input has changed.
const inputs = digestOf(TSC_INPUTS)
const state = () => `${inputs} ${digestOf(['dist'])}`
if (!existsSync(LAST_STATE) || readFileSync(LAST_STATE, 'utf8') !== state()) {
  rmSync(join(ROOT, 'dist'), { recursive: true, force: true })
  run('npm', ['run', '--silent', 'build:ts'])
  chmodSync(join(ROOT, 'dist/cli/main.js'), 0o755)
  mkdirSync(dirname(LAST_STATE), { recursive: true })
  writeFileSync(LAST_STATE, state())
}
