/**
 * Turns an author's TypeScript module into a URL that any thread can import as it is.
 *
 * The module and the author's other files become one bundle; packages stay where they are. A loader would do without
 * the bundle, but on Node 20 each graph thread would then start a second thread and a compiler of its own.
 */

import { readFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

import { type Plugin, type PluginBuild, build, transform } from 'esbuild'

const TARGET = `node${process.versions.node}`
const ENTRY = fileURLToPath(new URL('../index.js', import.meta.url))

function leavePackages(builder: PluginBuild): void {
  builder.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, importer, pluginData }) => {
    if (pluginData || kind === 'entry-point') return undefined
    // The module gets this copy of edgetide, even from a folder where none is installed.
    let file = ENTRY
    if (path !== 'edgetide') {
      const name = path.startsWith('file:') ? fileURLToPath(path) : path
      const found = await builder.resolve(name, { kind, resolveDir, importer, pluginData: true })
      // An optional package that is missing is for Node to report, if the module does reach for it.
      if (found.errors.length > 0 && kind === 'import-statement') return undefined
      if (found.errors.length > 0 || found.external) return { external: true }
      if (path.startsWith('#') || !/\.([cm]?js|node)$/.test(found.path)) return { path: found.path }
      file = found.path
    }
    return { external: true, path: kind.startsWith('require') ? file : pathToFileURL(file).href }
  })
}

/** Each file must still know where it is, as `url: import.meta.url` shows. */
function keepPlaces(builder: PluginBuild): void {
  builder.onLoad({ filter: /\.[cm]?[jt]s$/ }, async ({ path }) => {
    const [url, file, folder] = [pathToFileURL(path).href, path, dirname(path)].map((text) => JSON.stringify(text))
    const meta = { 'import.meta.url': url, 'import.meta.filename': file, 'import.meta.dirname': folder }
    const { code } = await transform(await readFile(path), {
      define: { ...meta, __filename: file, __dirname: folder },
      loader: path.endsWith('ts') ? 'ts' : 'js',
      sourcefile: path,
      sourcemap: 'inline',
      target: TARGET,
    })
    return { contents: code }
  })
}

/** It throws the compiler's message, with file and line. */
export async function compile(url: string): Promise<string> {
  const path = fileURLToPath(url)
  const plugins: Plugin[] = [leavePackages, keepPlaces].map((setup) => ({ name: setup.name, setup }))
  const { outputFiles } = await build({
    entryPoints: [path],
    absWorkingDir: dirname(path),
    banner: { js: `const require = process.getBuiltinModule('node:module').createRequire(${JSON.stringify(url)});` },
    bundle: true,
    // Left unset, this would prefer files of a package that are meant for bundlers.
    conditions: [],
    footer: { js: `//# sourceURL=${url}?compiled` },
    format: 'esm',
    logLevel: 'silent',
    platform: 'node',
    plugins,
    sourcemap: 'inline',
    sourceRoot: new URL('.', url).href,
    sourcesContent: false,
    target: TARGET,
    write: false,
  })
  return `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`
}
