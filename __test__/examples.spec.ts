import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { Readable } from 'node:stream'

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

/** Starts a service on a free port of loopback, and gives a client for it. */
async function start(t, name) {
  const service = spawn(process.execPath, ['--import=tsx', `examples/${name}.ts`, '0'], { cwd: ROOT })
  t.teardown(() => service.kill('SIGKILL'))
  const origin = `http://127.0.0.1:${/\d+/.exec(String(await once(service.stdout, 'data')))[0]}`
  return {
    async call(line) {
      const [method, path] = line.split(' ')
      const response = await fetch(origin + path, { method })
      return response.ok ? response.json() : response.status
    },
    async subscribe(query) {
      const input = Readable.fromWeb((await fetch(`${origin}/alerts?${query}`)).body)
      const lines = createInterface({ input })
        .on('error', () => {})
        [Symbol.asyncIterator]()
      const next = async () => {
        const [data] = [await lines.next(), await lines.next()]
        return JSON.parse(data.value.replace(/^data: /, ''))
      }
      return { next, leave: () => input.destroy() }
    },
  }
}

test('the fraud service tells who is in a ring and how, alerts, and erases', async (t) => {
  const { call, subscribe } = await start(t, 'fraud-rings')
  const [alerts, leaver] = [await subscribe('size=5'), await subscribe('size=2')]
  t.deepEqual(await alerts.next(), [])
  leaver.leave()
  for (const use of ['ann card', 'bob card', 'cy phone', 'di laptop', 'ann card', 'bob phone']) {
    await call(`POST /use?account=${use.replace(' ', '&item=')}`)
  }
  const ring = { size: 5, members: ['ann', 'card', 'bob', 'cy', 'phone'] }
  t.deepEqual(await alerts.next(), [ring])
  t.deepEqual(await (await subscribe('size=3')).next(), [ring])
  t.deepEqual(await call('GET /ring?account=cy'), ring)
  t.deepEqual(await call('GET /link?from=ann&to=cy'), ['ann', 'card', 'bob', 'phone', 'cy'])
  await call('DELETE /account?account=bob')
  t.deepEqual(await call('GET /ring?account=cy'), { size: 2, members: ['cy', 'phone'] })
  t.deepEqual(await call('GET /ring?account=bob'), { size: 0, members: [] })
  const failing = ['GET /link?from=ann&to=cy', 'POST /use?account=ann', 'GET /alerts?size=big', 'GET /']
  t.deepEqual(await Promise.all(failing.map(call)), [404, 400, 400, 404])
})

test('the routing service gives the route, and alerts when a link comes or its heartbeat stops', async (t) => {
  const { call, subscribe } = await start(t, 'routing')
  const alerts = await subscribe('to=b')
  t.is(await alerts.next(), null)
  const beat = (from, to, latency, ttl) => call(`POST /heartbeat?from=${from}&to=${to}&latency=${latency}&ttl=${ttl}`)
  const [direct, detour] = [
    { distance: 9, path: ['gateway', 'b'] },
    { distance: 3, path: ['gateway', 'a', 'b'] },
  ]
  await beat('gateway', 'b', 9, '1h')
  t.deepEqual(await alerts.next(), direct)
  await beat('gateway', 'a', 1, '1h')
  await beat('a', 'b', 2, '1h')
  t.deepEqual([await alerts.next(), await call('GET /route?to=b')], [detour, detour])
  await beat('a', 'b', 2, '0.3s')
  t.deepEqual([await alerts.next(), await call('GET /route?to=b')], [direct, direct])
  t.deepEqual([await call('GET /route?from=b&to=a'), await beat('a', 'b', -1, '1h')], [404, 400])
})
