/**
 * Turns an author's TypeScript module into a URL that any thread can import as it is.
 *
 * The module and the author's other files become one bundle; packages stay where they are. A loader would do without
 * the bundle, but on Node 20 each graph thread would then start a second thread and a compiler of its own.
 * The workers of a cluster have none of the author's packages, so their bundle holds those too.
 */

import { readFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

import { type Plugin, type PluginBuild, build, transform } from 'esbuild'

const TARGET = `node${process.versions.node}`
const ENTRY = fileURLToPath(new URL('../index.js', import.meta.url))
/** The oldest Node that a worker may run. */
const WORKERS_TARGET = 'node20.19'
/** What stands for {@link ENTRY} in a bundle until a worker puts in its own. */
const [ENTRY_PATH, ENTRY_URL] = ['edgetide:path', 'edgetide:url']

function leavePackages(builder: PluginBuild, forWorkers: boolean): void {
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
      if (forWorkers || path.startsWith('#') || !/\.([cm]?js|node)$/.test(found.path)) return { path: found.path }
      file = found.path
    }
    const [forRequire, forImport] = forWorkers ? [ENTRY_PATH, ENTRY_URL] : [file, pathToFileURL(file).href]
    return { external: true, path: kind.startsWith('require') ? forRequire : forImport }
  })
}

/**
 * Writes each file's own location in place of `import.meta.url` and its like, which would otherwise name the bundle.
 */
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

/** The module at `url` as one text of JavaScript. If it does not compile, the error has the file and the line. */
async function bundle(url: string, forWorkers: boolean): Promise<string> {
  const path = fileURLToPath(url)
  const plugins: Plugin[] = [
    { name: 'leavePackages', setup: (builder) => leavePackages(builder, forWorkers) },
    { name: 'keepPlaces', setup: keepPlaces },
  ]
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
    target: forWorkers ? WORKERS_TARGET : TARGET,
    write: false,
  })
  return outputFiles[0].text
}

function toUrl(code: string): string {
  return `data:text/javascript;base64,${Buffer.from(code).toString('base64')}`
}

export async function compile(url: string): Promise<string> {
  return toUrl(await bundle(url, false))
}

export function bundleForWorkers(url: string): Promise<string> {
  return bundle(url, true)
}

/** On a worker, the URL for what {@link bundleForWorkers} gave. */
export function importableBundle(code: string): string {
  const withPath = code.replaceAll(`"${ENTRY_PATH}"`, () => JSON.stringify(ENTRY))
  return toUrl(withPath.replaceAll(`"${ENTRY_URL}"`, () => JSON.stringify(pathToFileURL(ENTRY).href)))
}
