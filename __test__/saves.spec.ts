/** What a save does to the files around it, and where it goes. */

import { execFileSync } from 'node:child_process'
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'

import test from 'ava'

import { Desk, IS_WINDOWS, parseLines, rows } from './cli-support.js'
import { open, scratch, script } from './support.js'

const posix = IS_WINDOWS ? test.skip : test
const asRoot = process.getuid?.() === 0 ? test : test.skip

async function save(t, path) {
  const graph = await open(t, { threads: 1 })
  graph.add('a', 'b')
  await graph.save(path)
}

const edgesIn = async (t, restore) => (await (await open(t, { restore, threads: 1 })).query()).edges

posix('links to a file that is not there yet are followed, and stay', async (t) => {
  const desk = new Desk({ input: 'a b\n' })
  fs.mkdirSync(desk.path('store'))
  for (const [link, target] of Object.entries({ first: 'store/second', 'store/second': 'graph', out: 'store/list' })) {
    fs.symlinkSync(target, desk.path(link))
  }
  await save(t, desk.path('first'))
  t.is(await edgesIn(t, desk.path('store/graph')), 1)
  t.is((await desk.call('convert input -o out')).status, 0)
  t.regex(fs.readFileSync(desk.path('store/list'), 'utf8'), /a,b/)
  for (const link of ['first', 'store/second', 'out']) t.true(fs.lstatSync(desk.path(link)).isSymbolicLink())

  fs.symlinkSync('loop', desk.path('loop'))
  await t.throwsAsync(save(t, desk.path('loop')), { code: 'IO', message: /symbolic links/ })
})

posix('a FIFO is refused, and stays', async (t) => {
  const path = scratch(t, 'pipe')
  execFileSync('mkfifo', [path])
  await t.throwsAsync(save(t, path), { code: 'IO', message: /not a regular file/ })
  t.true(fs.statSync(path).isFIFO())
})

test('a relative path means what it did at the call', async (t) => {
  const [here, elsewhere] = [dirname(scratch(t, 'input', 'a b\n')), dirname(scratch(t, 'input', 'x y\ny z\n'))]
  const { stdout, stderr } = await script(`
    function thenLeave(call) {
      process.chdir(${JSON.stringify(here)})
      const pending = call()
      process.chdir(${JSON.stringify(elsewhere)})
      return pending
    }
    const graph = await edgetide.Graph.open({ threads: 1 })
    await thenLeave(() => graph.load('input'))
    await thenLeave(() => graph.load({ files: ['input', 'input'] }))
    await thenLeave(() => graph.save('graph'))
    const restored = await thenLeave(() => edgetide.Graph.open({ restore: 'graph' }))
    console.log((await restored.query()).edges)`)
  t.is(stdout, '3\n', stderr)
  t.deepEqual([fs.readdirSync(here), fs.readdirSync(elsewhere)], [['graph', 'input'], ['input']])
})

asRoot('a file that is replaced keeps its owner and mode', async (t) => {
  const desk = new Desk({ input: 'a b\n', graph: '', list: '' })
  const paths = ['graph', 'list'].map((name) => desk.path(name))
  for (const path of paths) {
    fs.chownSync(path, 1234, 5678)
    fs.chmodSync(path, 0o640)
  }
  await save(t, paths[0])
  await desk.call('convert input -o list')
  for (const path of paths) {
    t.like(fs.statSync(path), { uid: 1234, gid: 5678, mode: 0o100640 })
    t.not(fs.statSync(path).size, 0)
  }
})

posix('a name may have all of 255 bytes', async (t) => {
  for (const name of ['n'.repeat(245), 'n'.repeat(255), '€'.repeat(85)]) {
    const path = scratch(t, name)
    await save(t, path)
    t.is(await edgesIn(t, path), 1)
  }
})

posix('what a killed save or command left behind goes at the next one', async (t) => {
  const folder = dirname(scratch(t, 'graph'))
  const killed = `import { readdirSync } from 'node:fs'
    const [graph, folder] = [await edgetide.Graph.open({ threads: 1 }), ${JSON.stringify(folder)}]
    const before = readdirSync(folder)
    for (let id = 0; id < 1e5; id++) graph.add(id, id + 1)
    setInterval(() => {
      if (readdirSync(folder).some((name) => name !== 'graph' && !before.includes(name))) process.kill(process.pid, 9)
    })
    for (;;) await graph.save(folder + '/graph')`
  const drafts = () => fs.readdirSync(folder).filter((name) => name !== 'graph')
  while (drafts().length === 0) t.is((await script(killed)).status, null)
  await save(t, join(folder, 'graph'))
  t.deepEqual(drafts(), [])

  const desk = new Desk({ input: 'a b\n' })
  const stuck = desk.start('convert - -o list')
  stuck.child.stdin.write(rows(100_000, (id) => `${id} ${id}`))
  const hasDraft = () =>
    fs.readdirSync(desk.directory).some((name) => fs.statSync(desk.path(name), { throwIfNoEntry: false })?.size > 4)
  await stuck.until(hasDraft)
  stuck.child.kill('SIGKILL')
  await stuck.done
  await desk.call('convert input -o list')
  t.deepEqual(fs.readdirSync(desk.directory), ['input', 'list'])
})

posix('a signal saves though nobody reads, and the resumed run prints what was not read', async (t) => {
  const desk = new Desk({ input: rows(90_000, (index) => `a ${index}`) })
  const job = 'components input --every 40000events --all'
  const run = desk.start(`run ${job} --checkpoint saved --format jsonl`)
  await new Promise((resolve) => run.child.stdout.once('data', () => resolve(run.child.stdout.pause())))
  const exited = new Promise((resolve) => run.child.once('exit', resolve))
  run.child.kill('SIGTERM')
  const timer = setTimeout(() => run.child.kill('SIGKILL'), 60_000)
  t.is(await exited, 143)
  clearTimeout(timer)
  run.child.stdout.resume()
  const { stdout, stderr } = await desk.call(`run ${job} --checkpoint saved --format jsonl`)
  t.regex(stderr, /resuming from saved, after 40,?000 events/)
  t.deepEqual(parseLines(stdout), await desk.snapshots(job))
})

posix('a save, and a new directory, may go into a folder that can be written and not read', async (t) => {
  const folder = dirname(scratch(t, 'graph'))
  fs.chmodSync(folder, 0o333)
  const { status, stderr } = await script(`const graph = await edgetide.Graph.open({ threads: 1 })
    // Root may read any folder.
    if (process.getuid() === 0) process.setuid(65534)
    process.chdir(${JSON.stringify(folder)})
    graph.add('a', 'b')
    await graph.save('graph')
    await (await edgetide.Graph.open({ restore: 'graph', directory: 'state' })).close()`)
  fs.chmodSync(folder, 0o700)
  t.deepEqual([status, stderr], [0, ''])
  t.is(await edgesIn(t, join(folder, 'graph')), 1)
})
