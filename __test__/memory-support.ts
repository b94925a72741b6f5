/** Measures a program's memory in a process of its own. */

import test from 'ava'

import { script } from './support.js'

export const onLinux = process.platform === 'linux' ? test.serial : test.skip
export const MB = 1e6

/** What `source` returns, and how far the process rose while it ran. */
export async function measured(t, source) {
  const { status, stdout, stderr } = await script(`
    import { readFileSync } from 'node:fs'
    import { seeded } from './dist/testing/stream.js'
    const { Graph } = edgetide
    const peak = () => 1024 * Number(/VmHWM:\\s+(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1])
    const [below, src, dst] = [seeded(1), new Uint32Array(50_000), new Uint32Array(50_000)]
    async function fill(graph, edges, vertices) {
      for (let given = 0; given < edges; given += src.length) {
        for (const ends of [src, dst]) for (let at = 0; at < ends.length; at++) ends[at] = below(vertices)
        await graph.addBatch({ src, dst })
      }
    }
    const failureOf = (promise) => promise.then(() => 'none', ({ code, message }) => code + ': ' + message)
    await (await Graph.open()).close()
    let before = peak()
    const value = await (async () => { ${source} })()
    console.log(JSON.stringify({ value, rise: peak() - before }))
    process.exit()`)
  t.is(status, 0, stderr)
  return JSON.parse(stdout)
}
