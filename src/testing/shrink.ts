/** Makes a failing stream small, and prints it. */

import { inspect } from 'node:util'

import type { Failure, Judge } from './judge.js'
import type { Step, Trial } from './model.js'
import { withoutExpiry } from './stream.js'
import { callOf } from './subject.js'

/** Runs a trial, and tells whether it is the new smallest that fails. */
type Attempt = (trial: Trial) => Promise<boolean>

/** Drops all events of one vertex, and then runs of steps, down to single ones. The last step, a query, stays. */
async function dropSteps(current: () => Trial, attempt: Attempt): Promise<void> {
  const keep = (wanted: (step: Step, index: number) => boolean): Promise<boolean> =>
    attempt({ ...current(), steps: current().steps.filter(wanted) })
  const endsOf = (step: Step): string[] => (step.op === 'query' ? [] : [step.src, step.dst])

  for (const id of new Set(current().steps.flatMap(endsOf))) await keep((step) => !endsOf(step).includes(id))
  for (let size = current().steps.length >> 1; size > 0; size = size > 4 ? size >> 1 : size - 1) {
    for (let first = 0; first + size < current().steps.length;) {
      if (!(await keep((_, index) => index < first || index >= first + size))) first += size > 4 ? size : 1
    }
  }
}

/** The smallest failure found within `timeout` milliseconds. It has failed on a new graph, as it is printed. */
export async function shrink(judge: Judge, found: Failure, timeout: number): Promise<Failure> {
  const deadline = AbortSignal.timeout(timeout)
  const counts = (failure: Failure | undefined): failure is Failure =>
    failure !== undefined && failure.cause?.code === found.cause?.code
  let best = found
  const attempt: Attempt = async (trial) => {
    const failure = deadline.aborted ? undefined : await judge.rehearse(trial, deadline)
    if (!counts(failure) || deadline.aborted) return false
    best = failure
    return true
  }

  const plain = withoutExpiry(found.trial)
  if (!(await attempt({ ...plain, threads: 1 })) && !(await attempt(plain))) return found
  for (let before = Infinity; best.trial.steps.length < before;) {
    before = best.trial.steps.length
    await dropSteps(() => best.trial, attempt)
  }
  const confirmed = await judge.run(best.trial, timeout)
  return counts(confirmed) ? confirmed : found
}

/** On one line, however long. */
function code(value: unknown): string {
  return inspect(value, { breakLength: Infinity, compact: true, depth: Infinity })
}

function statement(step: Step): string {
  if (step.op === 'query') return 'await graph.query()'
  const [method, ...values] = callOf(step)
  return `graph.${method}(${values.map(code).join(', ')})`
}

/** A trial as code that repeats it. */
export function listing({ steps, undirected, threads, window, schema }: Trial): string[] {
  const given = Object.entries({ undirected, threads, window, schema }).filter(([, value]) => value !== undefined)
  const options = given.map(([name, value]) => `${name}: ${code(value)}`).join(', ')
  return [`const graph = await Graph.open({ algorithms: { subject }, ${options} })`, ...steps.map(statement)]
}
