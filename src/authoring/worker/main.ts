/** A graph thread that hosts callbacks: it imports the authors' modules, and then runs its shard until the graph halts. */

import { Console } from 'node:console'
import { writeSync } from 'node:fs'
import { Writable } from 'node:stream'
import { parentPort, workerData } from 'node:worker_threads'

import { binding } from '../../native/binding.js'
import { DEFINED } from '../define.js'
import { watchImport } from '../guard.js'
import { importAlgorithm } from '../modules.js'
import type { Assignment } from '../pool.js'
import { tellAuthorsError } from '../stacks.js'
import { Call, Numbers, type Runner } from './exchange.js'
import { PathRunner } from './path-runner.js'
import { ProgramRunner } from './program-runner.js'

const { shard, modules } = workerData as Assignment

/** A worker's own streams need its event loop, which stands still while the shard runs. */
function directStream(fd: number): Writable {
  return new Writable({
    write(chunk: Buffer, _, done): void {
      for (let written = 0; written < chunk.length;) {
        try {
          written += writeSync(fd, chunk, written)
        } catch (error) {
          if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') break
        }
      }
      done()
    },
  })
}

/** By place among the graph's algorithms, what makes a runner with no state; `undefined` for a built-in one. */
type Makers = ((() => Runner) | undefined)[]

/** A runner of each algorithm, and the makers of more. */
interface Loaded {
  runners: (Runner | undefined)[]
  makers: Makers
}

/** Imports each module, and makes its runner. If one does not load, the result is the text of that error. */
async function loadRunners(): Promise<Loaded | string> {
  const { runners, makers }: Loaded = { runners: [], makers: [] }
  for (const [index, module] of modules.entries()) {
    if (!module) continue
    const watched = watchImport(module.url)
    try {
      const { kind, definition } = (await importAlgorithm(module.code))[DEFINED]
      if (watched.misstep) throw watched.misstep
      const params = module.params as object
      makers[index] = (): Runner =>
        kind === 'path' ? new PathRunner(definition, params) : new ProgramRunner(definition, params, module.trace)
      runners[index] = makers[index]()
    } catch (error) {
      return tellAuthorsError(
        `algorithm "${module.name}" cannot be loaded from ${module.url}`,
        watched.misstep ?? error,
      )
    }
  }
  return { runners, makers }
}

function serve({ runners, makers }: Loaded): void {
  const { runShard, readInput, writeOutput, readId } = binding()
  const [input, output] = [new Numbers(), new Numbers()]
  runShard(shard, (algorithm, call, length) => {
    // With no algorithm, the shard only asks whether this thread can still run JavaScript.
    const runner = runners[algorithm]
    if (!runner) return undefined
    input.length = output.length = 0
    input.extend(length)
    readInput(input.items)
    try {
      if (call === Call.Reset) runners[algorithm] = makers[algorithm]?.()
      else runner.run(call, input, output)
    } catch (error) {
      const vertex = runner.slot < 0 ? '' : ` at vertex ${JSON.stringify(readId(runner.slot))}`
      return tellAuthorsError(`algorithm "${modules[algorithm]?.name}" failed${vertex}`, error)
    }
    writeOutput(output.items, output.length)
    return undefined
  })
}

globalThis.console = new Console(directStream(1), directStream(2))
process.setSourceMapsEnabled(true)
// A module that opens a graph without awaiting it must not bring the thread down before it is told so.
process.on('unhandledRejection', () => {})
const loaded = await loadRunners()
parentPort?.postMessage(typeof loaded === 'string' ? loaded : null)
if (typeof loaded !== 'string') serve(loaded)
