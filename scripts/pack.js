// @ts-check
// Packs the main package, and one package for each binary in native/, into the folder given. It publishes nothing.
//
// The platform packages become optional dependencies only here, so that a clone installs without them.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'

import { ROOT, run } from './tools.js'

const destination = resolve(process.argv[2] ?? '.')
// napi writes packages only inside the project.
mkdirSync(join(ROOT, 'target'), { recursive: true })
const stage = mkdtempSync(join(ROOT, 'target', 'pack-'))
process.on('exit', () => rmSync(stage, { recursive: true, force: true }))
mkdirSync(destination, { recursive: true })

/** @param {string} folder */
function pack(folder) {
  cpSync(join(ROOT, 'LICENSE'), join(folder, 'LICENSE'))
  run('npm', ['pack', '--silent', '--pack-destination', destination], { cwd: folder })
}

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
const { packageName } = manifest.napi
run('npm', ['exec', '--', 'napi', 'create-npm-dirs', '--npm-dir', join(stage, 'npm')], { stdio: 'pipe' })
const platforms = readdirSync(join(stage, 'npm'))
for (const platform of platforms) {
  const binary = `edgetide.${platform}.node`
  if (!existsSync(join(ROOT, 'native', binary))) continue
  cpSync(join(ROOT, 'native', binary), join(stage, 'npm', platform, binary))
  pack(join(stage, 'npm', platform))
}

const main = join(stage, 'main')
manifest.files = ['dist', 'index.d.ts', 'native/generated.d.ts']
for (const name of [...manifest.files, 'README.md']) cpSync(join(ROOT, name), join(main, name), { recursive: true })
for (const key of ['scripts', 'devDependencies', 'ava', 'prettier', 'napi']) delete manifest[key]
manifest.optionalDependencies = Object.fromEntries(
  platforms.map((platform) => [`${packageName}-${platform}`, manifest.version]),
)
writeFileSync(join(main, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
pack(main)
