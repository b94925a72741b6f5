import { readFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'

import test, { type ExecutionContext } from 'ava'
import { type Algorithm, Graph, type GraphOptions, defineAlgorithm, definePathAlgorithm } from 'edgetide'
import { checkAlgorithm } from 'edgetide/testing'

import { outDegrees } from './authoring/references.js'
import { runScript } from './authoring/script.js'
import carelessMerged from './fixtures/algorithms/careless-merged.js'
import carelessUnmerged from './fixtures/algorithms/careless-unmerged.js'
import faultyPath from './fixtures/algorithms/faulty-path.js'
import faulty from './fixtures/algorithms/faulty.js'
import { named } from './fixtures/algorithms/no-default.js'
import { second } from './fixtures/algorithms/twins.js'
import unloadable from './fixtures/algorithms/unloadable.js'

const code = 'ALGORITHM_FAILED'

/** A graph that has been given a cycle through a and b. */
async function start(t: ExecutionContext, mine: Algorithm, options: GraphOptions = {}): Promise<Graph> {
  const graph = await Graph.open({ threads: 1, ...options, algorithms: { mine } })
  t.teardown(() => graph.close())
  graph.add('a', 'b')
  graph.add('b', 'a')
  return graph
}

test.serial("a throw rejects all pending calls with the author's message and line, and the vertex", async (t) => {
  const graph = await start(t, faulty({ fault: 'throws' }), { threads: 3 })
  const expected = { code, message: 'algorithm "mine" failed at vertex "b": the author says no' }
  const [error] = await Promise.all([t.throwsAsync(graph.query(), expected), t.throwsAsync(graph.query(), expected)])
  const source = readFileSync(new URL('./fixtures/algorithms/faulty.ts', import.meta.url), 'utf8')
  const line = 1 + source.split('\n').findIndex((text) => text.includes('the author says no'))
  t.regex(error.stack?.split('\n')[1] ?? '', new RegExp(`faulty\\.ts:${line}:`))
  await t.throwsAsync(graph.query(), expected)
})

for (const [fault, message] of Object.entries({
  throwsText: /at vertex "b": 'plain text'/,
  sendsNaN: /at vertex "b": the mail is NaN/,
  sendsToId: /send was given 'a' to send to/,
  readsInEdges: /add "inEdges: true"/,
  addsField: /Cannot add property extra/,
  sendsInValue: /value and totals may only read/,
  valueIsNaN: /at vertex "b": value returned NaN/,
})) {
  test.serial(`a callback's fault is named: ${fault}`, async (t) => {
    await t.throwsAsync((await start(t, faulty({ fault }))).query(), { code, message })
  })
}

test.serial('an extend that improves on its input, or gives NaN, is an error', async (t) => {
  const query = async (step: number): Promise<unknown> => (await start(t, faultyPath({ step }))).query()
  await t.throwsAsync(query(-1), { code, message: /at vertex "a": extend improved on its input: it turned 0 into -1/ })
  await t.throwsAsync(query(NaN), { code, message: /at vertex "a": extend returned NaN/ })
})

test.serial('a callback that exits its worker fails the graph', async (t) => {
  const graph = await start(t, faulty({ fault: 'exits' }), { threads: 2 })
  await t.throwsAsync(graph.query(), { message: /worker (ended|exited)/ })
})

for (const [fault, message] of Object.entries({
  throws: /"mine" cannot be loaded from .*unloadable\.ts: no settings here/,
  exits: /worker exited with code 3/,
  opens: /opens a graph when it is imported.*Move the definition/,
  opensUnawaited: /opens a graph when it is imported/,
  opensAndCatches: /opens a graph when it is imported/,
})) {
  test.serial(`a module's fault at import is named: ${fault}`, async (t) => {
    process.env.LOAD_FAULT = fault
    await t.throwsAsync(start(t, unloadable()), { code, message })
  })
}

test.serial('a definition must be the default export of a module that exists, and its only one', async (t) => {
  await t.throwsAsync(start(t, named()), {
    code,
    message: /default export is not an algorithm\. Write "export default/,
  })
  await t.throwsAsync(start(t, second()), { code, message: /defines more than one algorithm/ })
  const lost = defineAlgorithm({ url: new URL('./missing.js', import.meta.url).href, value: () => 0 })
  await t.throwsAsync(start(t, lost()), { code, message: /cannot be loaded from .*missing\.js/ })
})

for (const fault of ['mailsForEver', 'loops']) {
  for (const ending of ['CLOSED', 'ABORTED']) {
    test.serial(`${ending === 'CLOSED' ? 'close()' : 'a signal'} ends an algorithm that ${fault}`, async (t) => {
      const [began, controller] = [new Int32Array(new SharedArrayBuffer(4)), new AbortController()]
      const graph = await start(t, faulty({ fault, began }), { threads: 2, signal: controller.signal })
      const rejected = t.throwsAsync(graph.query(), { code: ending })
      while (Atomics.load(began, 0) === 0) await setTimeout(5)
      if (ending === 'ABORTED') controller.abort()
      else void graph.close()
      await rejected
      await t.notThrowsAsync(graph.close())
    })
  }

  test.serial(`a script that gives up on an algorithm that ${fault} exits without close()`, async (t) => {
    const output = await runScript(`
      import { setTimeout } from 'node:timers/promises'
      import { Graph } from 'edgetide'
      import faulty from './__test__/fixtures/algorithms/faulty.ts'
      const [began, controller] = [new Int32Array(new SharedArrayBuffer(4)), new AbortController()]
      const graph = await Graph.open({ algorithms: { mine: faulty({ fault: '${fault}', began }) }, threads: 2 })
      graph.add('a', 'b')
      graph.query({ signal: controller.signal }).catch((error) => console.log(error.code))
      while (Atomics.load(began, 0) === 0) await setTimeout(5)
      controller.abort()`)
    t.is(output, 'ABORTED\n')
  })
}

test.serial('a signal ends a replay whose snapshot never settles', async (t) => {
  const output = await runScript(`
    import { setTimeout } from 'node:timers/promises'
    import { Graph } from 'edgetide'
    import faulty from './__test__/fixtures/algorithms/faulty.ts'
    const [began, controller] = [new Int32Array(new SharedArrayBuffer(4)), new AbortController()]
    const graph = await Graph.open({ algorithms: { mine: faulty({ fault: 'mailsForEver', began }) }, threads: 2 })
    graph.replay(['a b\\n'], { signal: controller.signal }).next().catch((error) => console.log(error.code))
    while (Atomics.load(began, 0) === 0) await setTimeout(5)
    controller.abort()`)
  t.is(output, 'ABORTED\n')
})

test.serial('kept objects and made-up handles do no harm', async (t) => {
  const options = { reference: outDegrees, undirected: false, events: 150 }
  await t.notThrowsAsync(checkAlgorithm(carelessMerged(), { ...options, threads: [1, 3, 9] }))
  await t.notThrowsAsync(checkAlgorithm(carelessUnmerged(), { ...options, threads: [1, 3] }))
})

test('a bad definition is refused where it is written', (t) => {
  const [url, value] = [import.meta.url, (): number => 0]
  const refuses = (definition: object, message: RegExp): unknown =>
    t.throws(() => defineAlgorithm(definition as never), { code: 'INVALID_OPTION', message })
  refuses({ value }, /url is undefined; give import\.meta\.url/)
  refuses({ url }, /value is .*; give a function/)
  refuses({ url, value, recieve() {} }, /no option "recieve"/)
  refuses({ url, value, async update() {} }, /update is .*not async/)
  refuses({ url, value, state: { seen: new Set() } }, /state\.seen is .*a function that makes it/)
  refuses({ url, value, mail: { a: 0 }, merge: 'sum' }, /a function, since mail has fields/)
  t.throws(() => definePathAlgorithm({ url, start: value, extend: value } as never), { message: /best is .*min, max/ })
  t.throws(() => faulty({ fault: value as never }), { code: 'INVALID_OPTION', message: /give plain data/ })
})
