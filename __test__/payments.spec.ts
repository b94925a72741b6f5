/** examples/payments.ts from end to end: a process of its own, over HTTP, against plain code. */

import { setTimeout as sleep } from 'node:timers/promises'

import test from 'ava'

import { DAY, PlainPayments, reach } from './payments-model.js'
import { Service } from './service-support.js'
import { random, scratch } from './support.js'

/**
 * Time goes by in slots. Events are in the first third of one, and the service's clock is set to the middle, so it can
 * run on for minutes before an edge leaves a window.
 */
const SLOT = 600
const START = 1_800_000_000 + SLOT / 2
const ACCOUNTS = Array.from({ length: 36 }, (_, number) => `acct:${number}`)
const KINDS = ['cycles', 'funnels'] as const

async function start(t, directory, now = START) {
  const args = ['--import=tsx', '--import=./__test__/fixtures/moved-clock.ts', 'examples/payments.ts', '0', directory]
  const service = await Service.start(args, 1000 * now)
  t.teardown(() => service.kill())
  return service
}

const checkout = async (service, account) => (await service.call(`GET /checkout?account=${account}`)).body
const transfer = (id, from, to, time?) => ({
  kind: 'transfer',
  id,
  from: `acct:${from}`,
  to: `acct:${to}`,
  amount: 5,
  time,
})

/** Gives an event for the present time. Some are late, by up to 40 days, and some are sent twice. */
function streamOf(below) {
  const sent = []
  const pick = (items) => items[below(items.length)]
  return (now) => {
    const time = now - SLOT / 2 - SLOT * pick([0, 0, 0, 0, below(12), below(200), below(6000)]) + below(SLOT / 3)
    const [roll, number] = [below(100), below(ACCOUNTS.length)]
    const account = below(12) === 0 ? `shop:${below(2)}` : ACCOUNTS[number]
    if (roll < 66 || sent.length === 0) {
      const to =
        below(8) === 0 ? `shop:${below(2)}` : ACCOUNTS[below(10) === 0 ? below(36) : number - (number % 9) + below(9)]
      sent.push({ kind: 'transfer', id: `t${sent.length}`, from: account, to, amount: (1 + below(4000)) / 4, time })
      return sent.at(-1)
    }
    if (roll < 70) return pick(sent.slice(-40))
    if (roll < 76) return { kind: 'reverse', id: pick(sent.slice(-40)).id }
    if (roll < 82) return { kind: 'card', account, card: `card:${below(90)}`, time }
    if (roll < 94)
      return { kind: 'device', account, device: below(4) > 0 ? 'device:kiosk' : `device:${below(60)}`, time }
    return { kind: pick(['erase', 'bad', 'bad', 'cleared', 'cleared', 'cleared']), account: ACCOUNTS[number] }
  }
}

/** An alert's rows, as the plain code writes them. */
function namesOf(rows) {
  const nameOf = ({ account, transfers }) =>
    account ?? JSON.stringify(transfers.map(({ key, src, dst, amount, time }) => [key, src, dst, amount, time]))
  return rows.map(nameOf).toSorted()
}

/** Applies the events, and gives the alerts of each kind that they must raise. */
function alertsOf(plain, events) {
  const due = { cycles: [], funnels: [] }
  for (const event of events) {
    const before = KINDS.map((kind) => new Set(plain[kind]()))
    plain.apply(event)
    for (const [index, kind] of KINDS.entries()) {
      const names = plain[kind]().filter((name) => !before[index].has(name))
      if (names.length > 0) due[kind].push({ event: plain.events, names: names.toSorted() })
    }
  }
  return due
}

async function checkCommunities(t, service, plain) {
  while ((await checkout(service, ACCOUNTS[0])).community.events !== plain.events) await sleep(50)
  const numbers = new Map()
  for (const account of ACCOUNTS) numbers.set(account, (await checkout(service, account)).community.number)
  const inside = plain.transfers().filter(({ from, to }) => numbers.get(from) === numbers.get(to))
  for (const [account, number] of numbers) {
    if (reach(plain.transfers(), [account]).size === 0) t.is(number, null)
    else {
      const members = ACCOUNTS.filter((other) => numbers.get(other) === number)
      t.deepEqual([...new Set([account, ...reach(inside, [account]).keys()])].toSorted(), members.toSorted())
    }
  }
  // The stream has four circles, and nine in ten transfers stay inside one.
  t.true(new Set(numbers.values()).size >= 4 && inside.length > 0.7 * plain.transfers().length)
}

test('checkout and both alerts are those of plain code, through expiry and kill -9', async (t) => {
  const [directory, below, plain] = [scratch(t, 'graph'), random(30), new PlainPayments(START)]
  const next = streamOf(below)
  const batch = () => Array.from({ length: 1 + below(50) }, () => next(plain.now))
  const seen = { cycles: 0, funnels: 0, standing: 0, hubs: 0, rings: 0, far: 0 }
  let unanswered = []

  for (let life = 0; life < 4; life++) {
    const service = await start(t, directory, plain.now)
    // A request that the kill cut off was taken whole, or not at all.
    if ((await checkout(service, ACCOUNTS[0])).events > plain.events) for (const event of unanswered) plain.apply(event)
    const streams = { cycles: service.alerts('kind=cycles'), funnels: service.alerts('kind=funnels') }
    for (const kind of KINDS) {
      const { event, standing } = (await streams[kind].next()).value
      t.deepEqual([event, namesOf(standing)], [plain.events, plain[kind]().toSorted()])
      seen.standing += standing.length
    }
    if (life > 0) await checkCommunities(t, service, plain)

    for (let round = 0; round < 30; round++) {
      plain.now += round === 3 ? 9 * DAY : SLOT * below(8)
      await service.setClock(1000 * plain.now)
      for (const account of ACCOUNTS.filter(() => round === 0 || below(4) === 0)) {
        const { community: _community, ring, ...rest } = await checkout(service, account)
        t.deepEqual({ ...rest, ring: ring.toSorted() }, plain.checkout(account))
        seen.rings += Number(ring.length > 2)
        seen.far += Number(rest.hopsToBad > 1)
      }
      seen.hubs += plain.hubs().length

      const events = batch()
      t.deepEqual(await service.call('POST /events', events), { status: 200, body: { accepted: events.length } })
      for (const [kind, due] of Object.entries(alertsOf(plain, events))) {
        for (const expected of due) {
          const alert = (await streams[kind].next()).value
          t.deepEqual({ event: alert.event, names: namesOf(alert.new) }, expected)
        }
        seen[kind] += due.length
      }
    }
    if (life === 3) await checkCommunities(t, service, plain)

    unanswered = batch()
    const answer = service.call('POST /events', unanswered).catch(() => undefined)
    await sleep(life)
    await service.kill()
    if (await answer) for (const event of unanswered.splice(0)) plain.apply(event)
  }
  for (const [name, count] of Object.entries(seen)) t.true(count >= 5, `the stream had only ${count} of ${name}`)
})

test('what was acknowledged, or told in an alert, is there after kill -9', async (t) => {
  const directory = scratch(t, 'graph')
  const first = await start(t, directory)
  await first.call('POST /events', [transfer('t1', 'a', 'b', START - 3), transfer('t2', 'b', 'c', START - 2)])
  await first.kill()

  const second = await start(t, directory)
  const alerts = second.alerts('kind=cycles')
  t.deepEqual((await alerts.next()).value, { event: 2, standing: [] })
  second.call('POST /events', [transfer('t3', 'c', 'a')]).catch(() => {})
  const told = (await alerts.next()).value
  await second.kill()

  const third = await start(t, directory)
  t.deepEqual((await third.alerts('kind=cycles').next()).value, { event: 3, standing: told.new })
  t.deepEqual(
    told.new[0].transfers.map(({ key }) => key),
    ['t1', 't2', 't3'],
  )
})

test('a bad request gets a 400 that says how to mend it, and changes nothing', async (t) => {
  const service = await start(t, scratch(t, 'graph'))
  const good = transfer('t1', 'a', 'b')
  const refusals = [
    ['{"kind"', /^the body is .*; give JSON$/],
    ['', /^the body is missing; give an array of events$/],
    [good, /; give an array of events$/],
    [`[${' '.repeat(2 ** 20)}]`, /size is 1048578; give at most 1048576 bytes$/],
    [[good, null], /^\[1\]\.kind is missing; give transfer, card/],
    [[good, { ...good, from: 'ann' }], /^\[1\]\.from is "ann"; give an id that starts with acct: or shop:$/],
    [[good, { ...good, id: undefined }], /^\[1\]\.id is missing/],
    [[good, { ...good, id: {} }], /index 1: key is \{\}; give an id/],
    [[good, { ...good, amount: '5' }], /^\[1\]\.amount is "5"; give a number above 0$/],
    [[good, { ...good, amount: -5 }], /^\[1\]\.amount is -5/],
    [[good, { ...good, time: 'noon' }], /index 1: time is 'noon'; give/],
    [[good, { ...good, time: 1000 * START }], /index 1: .*seconds/],
    [[good, { ...good, time: START + DAY }], /index 1: .*ahead/],
    [[good, { kind: 'card', account: 'acct:a', card: 'acct:b' }], /^\[1\]\.card is "acct:b"; .* card:$/],
    [[good, { kind: 'reverse' }], /^\[1\]\.id is missing/],
  ]
  for (const [body, message] of refusals) {
    const answer = await service.call('POST /events', body)
    t.is(answer.status, 400, answer.body.error)
    t.regex(answer.body.error, message)
  }
  const others = ['GET /checkout', 'GET /checkout?account=ann', 'GET /alerts?kind=constructor', 'GET /events']
  t.deepEqual(await Promise.all(others.map(async (line) => (await service.call(line)).status)), [400, 400, 400, 404])
  t.is((await checkout(service, 'acct:a')).events, 0)
})

test('the metrics are in the text format of Prometheus', async (t) => {
  const service = await start(t, scratch(t, 'graph'))
  await service.call('POST /events', [transfer('t1', 'a', 'b'), transfer('t2', 'b', 'c')])
  await service.setClock(1000 * (START + 31 * DAY))
  await checkout(service, 'acct:a')
  const { body } = await service.call('GET /metrics')
  t.regex(body, /^(# TYPE (\w+) (counter|gauge)\n(\2(\{algorithm="\w+"\})? [\d.e+-]+\n)+)+$/)
  for (const name of ['events', 'committed_events', 'expired_edges']) {
    t.true(body.includes(`# TYPE payments_${name}_total counter\npayments_${name}_total 2\n`), name)
  }
  t.regex(body, /^payments_algorithm_behind_events\{algorithm="ring"\} 0$/m)
})
