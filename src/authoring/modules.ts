/** Imports an author's module, in TypeScript or JavaScript. */

import { DEFINED, type Factory } from './define.js'

/** The module's default export, which must be a definition. */
export async function importAlgorithm(url: string): Promise<Factory> {
  let module: { default?: unknown }
  if (/\.[cm]?tsx?$/.test(url)) {
    const { tsImport } = await import('tsx/esm/api')
    module = await tsImport(url, import.meta.url)
  } else {
    module = await import(url)
  }
  // A module compiled to CommonJS has its default export one level down.
  const candidates = [module.default, (module.default as typeof module | undefined)?.default]
  const found = candidates.find((candidate) => typeof candidate === 'function' && DEFINED in candidate)
  if (found) return found as Factory
  throw new Error(
    'its default export is not an algorithm. Write "export default defineAlgorithm({ url: import.meta.url, ... })"',
  )
}
