import test from 'ava'

import { Service } from './service-support.js'
import { run, scratch } from './support.js'

test('the live graph goes into graphology', async (t) => {
  const { stdout } = await run(process.execPath, [
    '--import=tsx',
    'examples/to-graphology.ts',
    scratch(t, 'edges', '1 2\n2 1\n2 3\n'),
  ])
  t.is(stdout, '2 strongly connected components among 3 vertices\n')
})

test('the routing service gives the route, and alerts when a link comes or its heartbeat stops', async (t) => {
  const service = await Service.start(['--import=tsx', 'examples/routing.ts', '0'])
  t.teardown(() => service.kill())
  const call = (line) => service.call(line).then(({ status, body }) => (status === 200 ? body : status))
  const alerts = service.alerts('to=b')
  const alert = async () => (await alerts.next()).value
  t.is(await alert(), null)
  const beat = (from, to, latency, ttl) => call(`POST /heartbeat?from=${from}&to=${to}&latency=${latency}&ttl=${ttl}`)
  const [direct, detour] = [
    { distance: 9, path: ['gateway', 'b'] },
    { distance: 3, path: ['gateway', 'a', 'b'] },
  ]
  await beat('gateway', 'b', 9, '1h')
  t.deepEqual(await alert(), direct)
  await beat('gateway', 'a', 1, '1h')
  await beat('a', 'b', 2, '1h')
  t.deepEqual([await alert(), await call('GET /route?to=b')], [detour, detour])
  await beat('a', 'b', 2, '0.3s')
  t.deepEqual([await alert(), await call('GET /route?to=b')], [direct, direct])
  t.deepEqual([await call('GET /route?from=b&to=a'), await beat('a', 'b', -1, '1h')], [404, 400])
})
