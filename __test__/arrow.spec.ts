import * as arrow from 'apache-arrow'
import test from 'ava'
import { Graph } from 'edgetide'

const { makeData, makeVector, vectorFromArray } = arrow

async function edgesOf(batch, options = {}) {
  const graph = await Graph.open({ algorithms: {}, ...options })
  try {
    await graph.addBatch(batch)
    const edges = []
    for await (const { src, dst, weight, time } of graph.edges()) edges.push([src, dst, weight, time])
    return edges
  } finally {
    await graph.close()
  }
}

const ticks = (type, ...values) => makeVector(makeData({ type, data: new type.ArrayType(values) }))

test('the columns of a table of several chunks, sliced and sent through IPC, are read as they are', async (t) => {
  const chunk = (first) =>
    new arrow.Table({
      src: vectorFromArray([0, 1, 2].map((i) => `v${first + i}`)),
      dst: makeVector(BigInt64Array.from([0, 1, 2], (i) => BigInt(first + i))),
      weight: vectorFromArray([first, 0.5, 2], new arrow.Float32()),
      time: ticks(new arrow.TimestampMillisecond(), ...[0, 1, 2].map((i) => BigInt(1000 * (first + i) + 500))),
    })
  const table = arrow.tableFromIPC(arrow.tableToIPC(chunk(0).concat(chunk(3)))).slice(2, 5)
  const batch = Object.fromEntries(table.schema.names.map((name) => [name, table.getChild(name)]))
  t.deepEqual(await edgesOf(batch), [
    ['v2', '2', 2, 2.5],
    ['v3', '3', 3, 3.5],
    ['v4', '4', 0.5, 4.5],
  ])
})

test('times are converted to the unit of the stream, exactly', async (t) => {
  const micros = 1_700_000_000_123_457
  for (const [time, timeUnit, expected] of [
    [ticks(new arrow.TimestampSecond(), 7n), 'ms', 7000],
    [ticks(new arrow.TimestampMicrosecond(), BigInt(micros)), 'us', micros],
    [ticks(new arrow.TimestampNanosecond(), BigInt(micros) * 1000n), 'us', micros],
    [ticks(new arrow.TimestampMillisecond(), -1500n), 's', -1.5],
    [ticks(new arrow.DateDay(), 2), 's', 172_800],
    [ticks(new arrow.DateMillisecond(), 86_400_000n), 's', 86_400],
    [
      vectorFromArray([new Date(5000)], new arrow.Dictionary(new arrow.TimestampMillisecond(), new arrow.Int8())),
      's',
      5,
    ],
    [vectorFromArray([9n]), 'ms', 9],
    [vectorFromArray([null], new arrow.TimestampMillisecond()), 's', undefined],
  ]) {
    t.deepEqual(
      await edgesOf({ src: ['a'], dst: ['b'], time }, { timeUnit }),
      [['a', 'b', 1, expected]],
      `${time.type}`,
    )
  }
})

test('large ids, decimals and half floats keep their values', async (t) => {
  const src = makeVector(BigUint64Array.of(2n ** 53n + 1n))
  const dst = ticks(new arrow.Decimal(0, 38), 0, 0, 1, 0)
  for (const [weight, expected] of [
    [ticks(new arrow.Decimal(2, 9), -125, -1, -1, -1), -1.25],
    [vectorFromArray([1.5], new arrow.Float16()), 1.5],
  ]) {
    t.deepEqual(await edgesOf({ src, dst, weight }), [['9007199254740993', String(2n ** 64n), expected, undefined]])
  }
})

test('a null is never taken for zero, nor a timestamp for a weight', async (t) => {
  const [ones, holed] = [
    [1, 1],
    [1, null],
  ].map((values) => vectorFromArray(values, new arrow.Int32()))
  await t.throwsAsync(edgesOf({ src: holed, dst: ones }), { message: /index 1: src is null/ })
  await t.throwsAsync(edgesOf({ src: ones, dst: ones, weight: holed }), { message: /index 1: weight is null/ })
  t.deepEqual(await edgesOf({ src: ones, dst: ones, weight: holed, op: vectorFromArray(['add', 'delete']) }), [])
  const weight = ticks(new arrow.TimestampSecond(), 1n, 2n)
  await t.throwsAsync(edgesOf({ src: ones, dst: ones, weight }), { code: 'INVALID_INPUT', message: /Timestamp/ })
})

test('a dictionary may have indexes of 64 bits, and fixed bytes are ids in hexadecimal', async (t) => {
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int64())
  const dictionary = vectorFromArray(['a', 'b'], new arrow.Utf8())
  const src = makeVector(makeData({ type, data: BigInt64Array.of(1n, 0n), length: 2, dictionary }))
  const bytes = Uint8Array.from({ length: 48 }, (_, index) => index)
  const dst = makeVector(makeData({ type: new arrow.FixedSizeBinary(16), data: bytes, length: 3 })).slice(1)
  t.deepEqual(await edgesOf({ src, dst }), [
    ['b', '10111213-1415-1617-1819-1a1b1c1d1e1f', 1, undefined],
    ['a', '20212223-2425-2627-2829-2a2b2c2d2e2f', 1, undefined],
  ])
})
