/** Tells when a bundler has copied this package into an app, away from its binary and its workers' files. */

import { existsSync } from 'node:fs'

export const MARK_EXTERNAL: string =
  'edgetide has been bundled into this app, and cannot find its own files. Mark "edgetide" as external: ' +
  "--external:edgetide in esbuild, externals: ['edgetide'] in webpack, ssr.external in Vite, " +
  'serverExternalPackages in Next.js'

export const KEEP_MODULE_OUT: string =
  "If the app is bundled, mark the algorithm's module and edgetide as external, since graph threads import them"

/** It is there only in code that webpack has rewritten, which keeps `import.meta.url` as it was. */
declare const __webpack_require__: unknown

export function isBundled(): boolean {
  // A CommonJS bundle has no URL at all.
  const url: string | undefined = import.meta.url
  if (typeof __webpack_require__ === 'function' || !url?.startsWith('file:')) return true
  const file = new URL(url)
  return !/\/base\/bundle\.[jt]s$/.test(file.pathname) || !existsSync(file)
}
