import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'

import test from 'ava'
import { Graph, components } from 'edgetide'

import { Desk, MAIN, Running } from './cli-support.js'

const PARTS = { 'a.csv': 'src,dst,time\na,b,1\nb,c,9\n', 'b.csv': 'c,d,5\n', _SUCCESS: '' }

function deskWithFolder(parts = PARTS) {
  const desk = new Desk({ whole: 'src,dst,time\na,b,1\nb,c,9\nc,d,5\n' })
  mkdirSync(desk.path('parts'))
  for (const [name, text] of Object.entries(parts)) writeFileSync(desk.path(`parts/${name}`), text)
  return desk
}

test('several files, or their folder, run and convert as one file does', async (t) => {
  const desk = deskWithFolder()
  const flags = '--window 5 --every 4 --all'
  const expected = await desk.snapshots(`components whole ${flags}`)
  t.is(expected.length, 3)
  for (const input of ['parts', 'parts/a.csv parts/b.csv']) {
    t.deepEqual(await desk.snapshots(`components ${input} ${flags}`), expected)
    t.like(await desk.call(`convert ${input} --sort`), { status: 0, stdout: 'src,dst,time\na,b,1\nc,d,5\nb,c,9\n' })
  }
})

test('an event that the graph refuses is told by its own file', async (t) => {
  const { status, stderr } = await deskWithFolder().call('run components parts --window 5 --late error')
  t.is(status, 1)
  t.regex(stderr, /b\.csv, line 1: /)
})

test('a checkpoint resumes in a folder that has gained a part, but not in one that has changed', async (t) => {
  const desk = deskWithFolder()
  const command = 'components parts --checkpoint saved'
  t.like((await desk.snapshots(command)).at(-1), { events: 3 })
  writeFileSync(desk.path('parts/c.csv'), 'src,dst,time\nx,y,10\n')
  t.like((await desk.snapshots(command)).at(-1), { events: 4, vertices: 6 })
  writeFileSync(desk.path('parts/b.csv'), 'c,e,5\n')
  t.regex((await desk.call(`run ${command}`)).stderr, /parts does not begin with the 4 events/)
})

test('no output replaces a part or joins the folder', async (t) => {
  const desk = deskWithFolder()
  for (const command of [
    'convert whole parts/b.csv -o parts/b.csv',
    'convert parts -o parts/new.csv',
    'run components parts --checkpoint parts/new.csv',
    'run components whole -',
  ]) {
    t.is((await desk.call(command)).status, 2, command)
  }
  t.false(existsSync(desk.path('parts/new.csv')))
  t.is((await desk.call('convert parts -o parts/_all.csv')).status, 0)
  if (process.platform === 'win32') return
  const redirected = new Running(
    'sh',
    ['-c', '"$0" "$1" convert parts > parts/z', process.execPath, MAIN],
    desk.directory,
  )
  t.regex((await redirected.done).stderr, /standard output is the input/)
})

test('load and replay take a folder and { files }, and point a bare list to that', async (t) => {
  const desk = deskWithFolder()
  const files = [desk.path('parts/a.csv'), pathToFileURL(desk.path('parts/b.csv'))]
  const graph = await Graph.open({ algorithms: { group: components() } })
  t.teardown(() => graph.close())
  t.like(await graph.load(desk.path('parts')), { events: 3 })
  t.like(await graph.load({ files }), { events: 3 })
  for await (const snapshot of graph.replay({ files })) t.like(snapshot, { edges: 9, vertices: 4 })
  for (const list of [files, files.slice(0, 1), files.slice(1)]) {
    await t.throwsAsync(graph.load(list), { code: 'INVALID_INPUT', message: /give \{ files: / })
  }
  await t.throwsAsync(graph.load({ files: [] }), { code: 'INVALID_OPTION' })
  await t.throwsAsync(graph.load({ files: [files[0], desk.path('gone')] }), { code: 'IO', message: /gone/ })
  t.is((await graph.query()).edges, 9)
})
