// @ts-check
// A Kafka broker of one node on loopback, for as long as this process lives. It needs Java 17 and Maven.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

import { ROOT, run } from './tools.js'

const VERSION = '4.1.2'
const HOST = '127.0.0.1'

/** The class path of Kafka and its dependencies, which are fetched once. */
function install() {
  const home = join(ROOT, 'target', `kafka-${VERSION}`)
  const [pom, draft, jars] = ['pom.xml', 'draft', 'jars'].map((name) => join(home, name))
  if (!existsSync(jars)) {
    mkdirSync(home, { recursive: true })
    const kafka = `<groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>${VERSION}</version>`
    const self = '<groupId>edgetide</groupId><artifactId>broker</artifactId><version>0</version>'
    const dependencies = `<dependencies><dependency>${kafka}</dependency></dependencies>`
    writeFileSync(pom, `<project><modelVersion>4.0.0</modelVersion>${self}${dependencies}</project>`)
    run('mvn', ['--batch-mode', '--quiet', '--file', pom, 'dependency:copy-dependencies', `-DoutputDirectory=${draft}`])
    renameSync(draft, jars)
  }
  return join(jars, '*')
}

/** @param {number} count */
async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, HOST))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => /** @type {import('node:net').AddressInfo} */ (server.address()).port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

/** @param {number} port */
async function isListening(port) {
  const socket = connect(port, HOST)
  try {
    return Boolean(await once(socket, 'connect'))
  } catch {
    return false
  } finally {
    socket.destroy()
  }
}

/**
 * Starts a broker that keeps its files in `folder`, and returns its address.
 * @param {string} folder
 */
export async function startBroker(folder) {
  const java = ['-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', install()]
  const [port, controller] = await freePorts(2)
  const settings = {
    'process.roles': 'broker,controller',
    'node.id': 1,
    listeners: `PLAINTEXT://${HOST}:${port},CONTROLLER://${HOST}:${controller}`,
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@${HOST}:${controller}`,
    'log.dirs': join(folder, 'data'),
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'transaction.state.log.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
  }
  const [config, log] = [join(folder, 'server.properties'), join(folder, 'broker.log')]
  writeFileSync(
    config,
    Object.entries(settings).reduce((text, [key, value]) => `${text}${key}=${value}\n`, ''),
  )
  const format = ['kafka.tools.StorageTool', 'format', '--cluster-id', 'edgetideCheckCluster0A', '--config', config]
  run('java', [...java, ...format], { stdio: 'pipe' })

  const output = openSync(log, 'w')
  const broker = spawn('java', [...java, 'kafka.Kafka', config], { stdio: ['ignore', output, output] })
  process.prependListener('exit', () => broker.kill('SIGKILL'))
  while (!(await isListening(port))) {
    if ((broker.exitCode ?? broker.signalCode) !== null) throw new Error(`Kafka ended:\n${readFileSync(log, 'utf8')}`)
    await sleep(200)
  }
  return `${HOST}:${port}`
}
