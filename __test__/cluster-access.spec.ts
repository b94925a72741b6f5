/** Whom a worker serves, and what it does with everyone else. */

import { once } from 'node:events'
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { inspect } from 'node:util'

import test from 'ava'
import { Graph } from 'edgetide'

import { Desk } from './cli-support.js'
import { SECRET, clusterOf, logged, startWorker, withEnv } from './cluster-support.js'
import { ROOT, open } from './support.js'

const dial = (host: string) => connect(Number(host.split(':')[1]), '127.0.0.1').on('error', () => {})

/** A server of the test's own, as a host. */
async function listen(t, serve): Promise<{ host: string; close(): void }> {
  const server = createServer(serve).listen(0, '127.0.0.1')
  t.teardown(() => void server.close())
  await once(server, 'listening')
  return { host: `127.0.0.1:${server.address().port}`, close: () => server.close() }
}

function refuses(t, cluster, cause: string) {
  const message = new RegExp(`^cannot use worker (${cluster.hosts.join('|')}): ${cause}`)
  return t.throwsAsync(Graph.open({ cluster }), { code: 'CLUSTER', message })
}

test.serial('a missing or short secret is refused, and never shown', async (t) => {
  for (const words of ['worker --listen 127.0.0.1:0', 'run components - --cluster 127.0.0.1:1']) {
    for (const secret of ['', 'fifteen-letters']) {
      const { status, stderr } = await withEnv({ EDGETIDE_SECRET: secret }, () => new Desk().call(words))
      t.is(status, 2)
      t.regex(stderr, /EDGETIDE_SECRET is .* at least 16 characters/)
      t.notRegex(stderr, /fifteen/)
    }
  }
  const hosts = ['127.0.0.1:1']
  for (const cluster of [
    'fifteen-letters',
    null,
    { hosts },
    { hosts, secret: 'fifteen-letters' },
    { hosts, secret: SECRET, port: 1 },
    ...[[], ['127.0.0.1'], ['127.0.0.1:0'], [7], [...hosts, ...hosts], hosts[0]].map((bad) => ({
      hosts: bad,
      secret: SECRET,
    })),
  ]) {
    const error = await t.throwsAsync(Graph.open({ cluster }), { code: 'INVALID_OPTION' })
    t.notRegex(inspect(error), new RegExp(`fifteen|${SECRET}`))
  }
  await t.throwsAsync(Graph.open({ cluster: { hosts, secret: SECRET }, threads: 33 }), {
    message: /limit of 64 shards/,
  })
})

test.serial('another secret is refused, and neither is shown', async (t) => {
  const [worker, secret] = [await startWorker(t), 'another secret that is long enough']
  const error = await refuses(t, { hosts: [worker.host], secret }, 'it has another secret')
  await logged(worker, /dropped a connection from 127\.0\.0\.1:\d+: it has another secret/)
  const graph = await open(t, { cluster: clusterOf(worker) })
  const shown = inspect([error, graph, await graph.query(), graph.stats()], { depth: 9, showHidden: true })
  t.notRegex(shown + worker.stderr, new RegExp(`${secret}|${SECRET}`))
})

test.serial('another version is refused by name', async (t) => {
  const copy = new Desk()
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  cpSync(join(ROOT, 'dist'), copy.path('dist'), { recursive: true })
  for (const name of ['native', 'node_modules']) symlinkSync(join(ROOT, name), copy.path(name), 'junction')
  writeFileSync(copy.path('package.json'), JSON.stringify({ ...manifest, version: '99.1.2' }))
  const worker = await startWorker(t, { main: copy.path('dist/cli/main.js') })
  await refuses(t, clusterOf(worker), `it runs edgetide 99.1.2 .*, and this is ${manifest.version} `)
})

test.serial('nothing crosses in the clear', async (t) => {
  const [worker, heard] = [await startWorker(t), []]
  const tap = await listen(t, (near) => {
    const far = dial(worker.host)
    for (const socket of [near, far]) socket.on('data', (chunk) => heard.push(chunk)).on('error', () => {})
    near.pipe(far).pipe(near)
  })
  const graph = await open(t, { cluster: clusterOf(tap) })
  for (let index = 0; index < 200; index++) graph.add(`confidential ${index}`, `confidential ${index + 1}`)
  await graph.query()
  t.true(Buffer.concat(heard).length > 3000)
  t.notRegex(Buffer.concat(heard).toString('latin1'), new RegExp(`confidential|${SECRET}`))
})

test.serial('stray and silent connections neither end a worker nor block it', async (t) => {
  const worker = await startWorker(t)
  const silent = Array.from({ length: 150 }, () => dial(worker.host).resume())
  const closed = silent.map((socket) => new Promise((resolve) => socket.on('close', resolve)))
  dial(worker.host).end('GET / HTTP/1.1\r\n\r\n')
  dial(worker.host).end(Buffer.alloc(100_000, 0xff))
  await logged(worker, /does not speak edgetide's protocol/)
  const graph = await open(t, { cluster: clusterOf(worker) })
  t.true(silent.some((socket) => !socket.destroyed))
  await Promise.all(closed)
  graph.add('a', 'b')
  t.is((await graph.query()).edges, 1)
})

test.serial('a worker that is absent, mute, busy or listed twice is named', async (t) => {
  const [worker, absent, mute] = [await startWorker(t), await listen(t, () => {}), await listen(t, (it) => it.resume())]
  absent.close()
  await refuses(t, clusterOf(absent), 'nothing listens there')
  await refuses(t, clusterOf(worker, { host: worker.host.replace('127.0.0.1', 'localhost') }), 'it is listed twice')
  const graph = await open(t, { cluster: clusterOf(worker) })
  await Promise.all([
    refuses(t, clusterOf(worker), 'it is busy with another graph'),
    refuses(t, clusterOf(mute), 'it did not answer in time'),
    t.throwsAsync(Graph.open({ cluster: clusterOf(mute), signal: AbortSignal.timeout(200) }), { code: 'ABORTED' }),
  ])
  t.is((await graph.query()).events, 0)
})
