// @ts-check
// Installs and builds whatever is missing or out of date. `npm start`, `npm test` and an install from git begin here.
import { spawnSync } from 'node:child_process'
import { chmodSync, existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'

import { ROOT, run } from './tools.js'

const LEAST_RUST = 89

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
// With --platform the binary is named for its platform, which is how the package finds it.
run('npm', ['run', '--silent', 'build:native'])
rmSync(join(ROOT, 'dist'), { recursive: true, force: true })
run('npm', ['run', '--silent', 'build:ts'])
chmodSync(join(ROOT, 'dist/cli/main.js'), 0o755)
