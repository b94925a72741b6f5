// @ts-check
// Builds the binary that is published for one Rust target, and checks it. The workflow calls it for every platform.
//
//   node scripts/build-target.js TARGET [--output FOLDER] [--unoptimized]
//
// Linux targets are linked by zig, on any host that has Python. The others need their own system.
import assert from 'node:assert/strict'
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs'
import { delimiter, join, resolve } from 'node:path'
import { parseArgs } from 'node:util'

import { ROOT, run } from './tools.js'

/** The oldest glibc that the binary loads with is 2.17, which is the oldest that Rust supports. */
const GLIBC_MINOR = 17
const ZIG_PACKAGES = ['ziglang==0.17.1', 'cargo-zigbuild==0.24.1']
const MAX_BYTES = 15_000_000

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { output: { type: 'string', default: join(ROOT, 'native') }, unoptimized: { type: 'boolean' } },
})
const [target] = positionals
const { targets } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).napi
if (positionals.length !== 1 || !targets.includes(target)) {
  console.error(`Give one target: ${targets.join(', ')}`)
  process.exit(2)
}

const env = { ...process.env }
if (values.unoptimized) {
  const profile = { OPT_LEVEL: '0', LTO: 'off', CODEGEN_UNITS: '16' }
  for (const [key, value] of Object.entries(profile)) env[`CARGO_PROFILE_RELEASE_${key}`] = value
}
const isLinux = target.includes('-linux-')
if (isLinux) {
  const tools = join(ROOT, 'target', 'zig')
  run('python3', ['-m', 'venv', tools])
  run(join(tools, 'bin', 'pip'), ['install', '--quiet', '--disable-pip-version-check', ...ZIG_PACKAGES])
  env.PATH = `${join(tools, 'bin')}${delimiter}${env.PATH}`
}
run('rustup', ['target', 'add', target])

// A folder of its own tells this binary from those of other targets.
mkdirSync(join(ROOT, 'target'), { recursive: true })
const stage = mkdtempSync(join(ROOT, 'target', 'binary-'))
process.on('exit', () => rmSync(stage, { recursive: true, force: true }))
const versioned = target.endsWith('-gnu') ? `${target}.2.${GLIBC_MINOR}` : target
const flags = ['--target', versioned, '--output-dir', stage, ...(isLinux ? ['--cross-compile'] : [])]
run('npm', ['run', '--silent', 'build:native', '--', ...flags], { env })

const [name] = readdirSync(stage).filter((file) => file.endsWith('.node'))
const binary = readFileSync(join(stage, name), 'latin1')
const newest = Math.max(0, ...Array.from(binary.matchAll(/\0GLIBC_2\.(\d+)/g), ([, minor]) => Number(minor)))
assert.ok(newest <= (target.endsWith('-gnu') ? GLIBC_MINOR : 0), `${name} needs glibc 2.${newest}`)
assert.ok(values.unoptimized || binary.length < MAX_BYTES, `${name} has ${binary.length} bytes`)

mkdirSync(values.output, { recursive: true })
for (const file of [name, 'generated.d.ts']) copyFileSync(join(stage, file), join(values.output, file))
console.log(
  `${resolve(values.output, name)}: ${binary.length} bytes${newest ? `, for glibc 2.${newest} or later` : ''}`,
)
