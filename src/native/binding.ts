/** Finds and loads the native binary: one built from source here, or the prebuilt package for this platform. */

import { readFileSync } from 'node:fs'

import { MARK_EXTERNAL, isBundled } from '../base/bundle.js'
import { EdgetideError, messageOf } from '../base/errors.js'
import type { Binding } from './types.js'

const PREBUILT = [
  'linux-x64-gnu',
  'linux-arm64-gnu',
  'linux-x64-musl',
  'linux-arm64-musl',
  'darwin-x64',
  'darwin-arm64',
  'win32-x64-msvc',
]

function usesMusl(): boolean {
  try {
    return readFileSync('/proc/self/maps', 'latin1').includes('ld-musl-')
  } catch {
    const report = process.report.getReport() as { header: { glibcVersionRuntime?: string } }
    return report.header.glibcVersionRuntime === undefined
  }
}

/** This platform as napi-rs names it. */
function platform(): string {
  const name = `${process.platform}-${process.arch}`
  if (process.platform === 'linux') return `${name}-${usesMusl() ? 'musl' : 'gnu'}`
  return process.platform === 'win32' ? `${name}-msvc` : name
}

function load(): Binding {
  // Bundlers rewrite an imported `createRequire`. A CommonJS bundle has no URL, and is most often the main module.
  const require = process
    .getBuiltinModule('node:module')
    .createRequire(import.meta.url ?? process.argv[1] ?? process.execPath)
  const name = platform()
  const prebuilt = `@edgetide/native-${name}`
  const fromSource = 'install Rust (https://rustup.rs), and then edgetide from its git repository'
  for (const place of [`../../native/edgetide.${name}.node`, prebuilt]) {
    try {
      return require(place) as Binding
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND') continue
      const message = `edgetide's binary for ${name} does not load: ${messageOf(cause)}. To build one, ${fromSource}`
      throw new EdgetideError('NO_BINARY', message, { cause })
    }
  }
  if (isBundled()) throw new EdgetideError('NO_BINARY', MARK_EXTERNAL)
  const message = PREBUILT.includes(name)
    ? `edgetide's binary is missing: the package ${prebuilt} is not installed. Install again without ` +
      `--omit=optional, or run "npm install ${prebuilt}". To build from source instead, ${fromSource}`
    : `edgetide has no prebuilt binary for ${name}. To build one, ${fromSource}`
  throw new EdgetideError('NO_BINARY', message)
}

let loaded: Binding | undefined

/** The native module. It loads on first use, so that importing the package never fails. */
export function binding(): Binding {
  return (loaded ??= load())
}
