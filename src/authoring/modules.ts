/** Imports an author's module, in TypeScript or JavaScript. */

import { KEEP_MODULE_OUT } from '../base/bundle.js'
import { DEFINED, type Factory } from './define.js'

/** The compiled form of each module, by its URL. As with any import, a module that is edited later stays as it was. */
const compiled = new Map<string, string>()

/** A URL for the module that Node can import. */
export async function importable(url: string): Promise<string> {
  if (!/^file:.*\.[cm]?ts$/.test(url)) return url
  const ready = compiled.get(url) ?? (await (await import('./compile.js')).compile(url))
  compiled.set(url, ready)
  return ready
}

/** The module's default export, which must be a definition. */
export async function importAlgorithm(url: string): Promise<Factory> {
  const module: { default?: unknown } = await import(await importable(url))
  // A module compiled to CommonJS has its default export one level down.
  const candidates = [module.default, (module.default as typeof module | undefined)?.default]
  const found = candidates.find((candidate) => typeof candidate === 'function' && DEFINED in candidate)
  if (found) return found as Factory
  throw new Error(
    'its default export is not an algorithm. Write "export default defineAlgorithm({ url: import.meta.url, ... })". ' +
      KEEP_MODULE_OUT,
  )
}
