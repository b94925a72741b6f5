/** Who imports whom, in TypeScript and in a Rust crate, and the circles in that. */

import { readFileSync, readdirSync } from 'node:fs'
import { join, posix } from 'node:path'

/** Each module's imports. A module is named by its path, with no extension. */
type Imports = Map<string, string[]>
/** Each file's text, by its path. */
type Sources = Record<string, string>

export function sourcesIn(folder: string, extension: string): Sources {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((path) => path.endsWith(extension))
  return Object.fromEntries(paths.map((path) => [path.replaceAll('\\', '/'), readFileSync(join(folder, path), 'utf8')]))
}

/** Imports of types, and dynamic ones, count too. */
export function typeScriptImports(sources: Sources): Imports {
  const importsOf = (path: string, text: string): string[] =>
    Array.from(text.matchAll(/\b(?:from |import |import\()'(\.[^']*)\.js'/g), ([, to]) => posix.join(path, '..', to))
  return new Map(Object.entries(sources).map(([path, text]) => [path.slice(0, -3), importsOf(path, text)]))
}

/** The paths of a `use` tree: `a::{b, c::{d}}` has `a::b` and `a::c::d`. */
function expand(tree: string): string[] {
  const innermost = /((?:\w+::)*)\{([^{}]*)\}/
  let flat = tree.replace(/ as \w+/g, '').replace(/\s/g, '')
  while (innermost.test(flat)) flat = flat.replace(innermost, (_, stem, list) => list.replace(/[^,]+/g, `${stem}$&`))
  return flat.split(',').filter(Boolean)
}

/**
 * A name that a module passes on with `pub use` counts as an import of the module that defines it, and passing it on is
 * no import. Comments, strings and inline test modules do not count.
 */
export function rustImports(sources: Sources): Imports {
  const modules = new Map<string, { file: string; uses: string[]; passesOn: string[] }>()
  for (const [path, text] of Object.entries(sources)) {
    const code = text.replace(/\/\/.*|'\\?"'|"(?:[^"\\]|\\[^])*"/g, '').replace(/#\[cfg\(test\)\]\s*mod \w+ \{[^]*/, '')
    const [uses, passesOn] = [[], []] as string[][]
    const rest = code.replace(/\b(pub(?:\([^)]*\))? )?use ([^;]+);/g, (_, isPublic, tree) => {
      const list = isPublic ? passesOn : uses
      list.push(...expand(tree))
      return ''
    })
    uses.push(...(rest.match(/\b\w+(?:::\w+)+/g) ?? []))
    modules.set(path.replace(/(^lib|\/mod)?\.rs$/, ''), { file: path.slice(0, -3), uses, passesOn })
  }
  const resolve = (from: string, path: string): string => {
    let at = from
    for (const name of path.split('::')) {
      const child = posix.join(at, name)
      if (name === 'crate') at = ''
      else if (name === 'super') at = at.replace(/\/?[^/]*$/, '')
      else if (modules.has(child)) at = child
      else if (name !== 'self') {
        const passed = at === from ? undefined : modules.get(at)?.passesOn.find((item) => item.endsWith(`::${name}`))
        return passed ? resolve(at, passed) : at
      }
    }
    return at
  }
  const fileOf = (module: string): string => modules.get(module)?.file ?? module
  return new Map(Array.from(modules, ([name, { file, uses }]) => [file, uses.map((use) => fileOf(resolve(name, use)))]))
}

/** The groups whose members all lead to each other. */
function knots(edges: string[][]): string[] {
  const reach = (start: string): Set<string> => {
    const seen = new Set([start])
    for (const node of seen) for (const [from, to] of edges) if (from === node) seen.add(to)
    return seen
  }
  const reaches = new Map([...new Set(edges.flat())].map((node) => [node, reach(node)]))
  const groups = Array.from(reaches, ([node, seen]) => [...seen].filter((other) => reaches.get(other)?.has(node)))
  return [...new Set(groups.filter((group) => group.length > 1).map((group) => group.sort().join(' ')))]
}

/** Circles among files, and among the folders and files that lie side by side in any one folder. */
export function circles(imports: Imports): string[] {
  const siblings = (from: string, to: string): string[] => {
    const paths = [from, to].map((path) => path.split('/'))
    const depth = paths[0].findIndex((name, index) => name !== paths[1][index])
    return paths.map((path) => path.slice(0, depth + 1).join('/'))
  }
  const edges = [...imports].flatMap(([from, list]) =>
    [...new Set(list)].filter((to) => to !== from).map((to) => [from, to]),
  )
  // Any circle among files shows as one among siblings, in the innermost folder that holds it all.
  return knots(edges.map(([from, to]) => siblings(from, to)))
}
