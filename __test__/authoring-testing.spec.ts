import test from 'ava'
import { checkAlgorithm } from 'edgetide/testing'

import widest from '../examples/widest-path.js'
import { outDegrees } from './authoring/references.js'
import buggy from './fixtures/algorithms/buggy.js'
import faulty from './fixtures/algorithms/faulty.js'
import firstCaller from './fixtures/algorithms/first-caller.js'

const code = 'CHECK_FAILED'
/** So long that a busy machine still shrinks to the end. */
const timeout = 200_000

/** The bug needs two edges at a vertex, a weight of 7, a query and a removal; a few steps more may remain. */
function isSmall(message: string): boolean {
  const events = message.match(/graph\.(add|delete|update)\(/g) ?? []
  return events.length <= 4 && message.includes('weight: 7') && message.includes('threads: 1 })')
}

test.serial('a difference from the reference is shrunk and listed', async (t) => {
  const check = checkAlgorithm(buggy({ bug: 'forgets' }), { reference: outDegrees, threads: [2], timeout })
  const { message } = await t.throwsAsync(check, { code, message: /^vertex "\w" has 2, and the reference gives 1/ })
  t.true(isSmall(message), message)
})

test.serial('with no reference, a fresh run shows the bug', async (t) => {
  const check = checkAlgorithm(buggy({ bug: 'forgets' }), { timeout })
  const { message } = await t.throwsAsync(check, { code, message: /has 2, and a fresh run on the same graph gives 1/ })
  t.true(isSmall(message), message)
})

test.serial("a throw is shrunk too, and the author's stack is the cause", async (t) => {
  const check = checkAlgorithm(buggy({ bug: 'throws' }), { reference: outDegrees, timeout })
  const { message, cause } = await t.throwsAsync(check, { code, message: /failed at vertex "\w": seven is unlucky/ })
  t.true(isSmall(message), message)
  t.regex((cause as Error).stack ?? '', /buggy\.ts:\d+/)
})

test.serial('right algorithms pass with no reference, even one whose values hold births', async (t) => {
  const options = { threads: [1], undirected: true }
  await t.notThrowsAsync(checkAlgorithm(buggy(), options))
  await t.notThrowsAsync(checkAlgorithm(buggy({ addsBirth: true }), options))
  await t.notThrowsAsync(checkAlgorithm(widest({ source: 'x' }), { ...options, ids: [...'wxyz'], weights: [-1, 0.5] }))
})

test.serial('the tolerance bounds each difference', async (t) => {
  const reference: typeof outDegrees = (graph) => outDegrees(graph).map(([id, degree]) => [id, degree + 0.25])
  const options = { reference, threads: [1], undirected: false, events: 20 }
  await t.notThrowsAsync(checkAlgorithm(buggy(), { ...options, tolerance: 0.25 }))
  await t.throwsAsync(checkAlgorithm(buggy(), { ...options, tolerance: 0.2 }), { code, message: /gives \d\.25/ })
})

test.serial('an algorithm that never settles fails', async (t) => {
  const check = checkAlgorithm(faulty({ fault: 'mailsForEver' }), { reference: () => [], ids: ['b'], timeout: 200 })
  await t.throwsAsync(check, { code, message: /of faulty\.ts did not settle in time \(mail still reaches "b"\)/ })
  const stuck = checkAlgorithm(faulty({ fault: 'loops' }), { reference: () => [], ids: ['b'], timeout: 200 })
  await t.throwsAsync(stuck, { code, message: /a callback may never return/ })
})

test.serial('an invariant judges a result that depends on history', async (t) => {
  const check = (invariant) => checkAlgorithm(firstCaller(), { invariant, threads: [2], undirected: false, events: 60 })
  await t.throwsAsync(check(undefined), { code, message: /a fresh run/ })
  await t.notThrowsAsync(check((values, { vertices }) => [...values.values()].every((id) => vertices.includes(id))))
  const isJoined = (values, { edges }) => {
    for (const [id, caller] of values) {
      if (!edges.some(({ src, dst }) => src === caller && dst === id)) throw new Error(`${caller} left ${id}`)
    }
  }
  await t.throwsAsync(check(isJoined), { code, message: /^the invariant does not hold: . left ., after this stream/ })
  await t.throwsAsync(
    check(() => false),
    { code, message: /^the invariant does not hold, after/ },
  )
  await t.throwsAsync(
    check(() => 'no'),
    { code, message: /^the invariant does not hold: no, after/ },
  )
})

test.serial('a check that compared nothing fails', async (t) => {
  const check = checkAlgorithm(widest({ source: 'ann' }), { threads: [1], undirected: false, events: 10 })
  await t.throwsAsync(check, { code, message: /no vertex ever had a value/ })
})

test('bad arguments are refused', async (t) => {
  await t.throwsAsync(checkAlgorithm(buggy as never), { message: /the result of calling your definition/ })
  await t.throwsAsync(checkAlgorithm(buggy(), { threads: [] }), { code: 'INVALID_OPTION', message: /^threads/ })
  await t.throwsAsync(checkAlgorithm(buggy(), { tolerence: 1 } as never), { message: /no option "tolerence"/ })
})
