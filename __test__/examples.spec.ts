import { spawn } from 'node:child_process'
import { once } from 'node:events'

import test from 'ava'

import { ROOT, run, scratch } from './support.js'

test('the live graph goes into graphology', async (t) => {
  const { stdout } = await run(process.execPath, [
    '--import=tsx',
    'examples/to-graphology.ts',
    scratch(t, 'edges', '1 2\n2 1\n2 3\n'),
  ])
  t.is(stdout, '2 strongly connected components among 3 vertices\n')
})

const onUnix = process.platform === 'win32' ? test.skip : test

onUnix('the service ranks what it is sent, and keeps it over a restart', async (t) => {
  const checkpoint = scratch(t, 'ranks')
  for (const [event, leaders] of [
    [{ src: 'ann', dst: 'bob' }, ['bob', 'ann']],
    [{ src: 'bob', dst: 'cy' }, ['cy', 'bob', 'ann']],
  ]) {
    const service = spawn(process.execPath, ['--import=tsx', 'examples/service.ts', '0', checkpoint], { cwd: ROOT })
    t.teardown(() => service.kill('SIGKILL'))
    const url = `http://127.0.0.1:${/\d+/.exec(String(await once(service.stdout, 'data')))[0]}`
    const post = async (body) => (await fetch(`${url}/events`, { method: 'POST', body: JSON.stringify(body) })).status
    t.deepEqual([await post(event), await post({ src: 1.5 })], [202, 400])
    t.deepEqual(
      (await (await fetch(`${url}/top`)).json()).map(([id]) => id),
      leaders,
    )
    service.kill('SIGTERM')
    t.deepEqual(await once(service, 'exit'), [0, null])
  }
})
