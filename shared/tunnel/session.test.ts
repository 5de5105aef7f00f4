import { randomBytes } from 'node:crypto'
import { setImmediate as turn } from 'node:timers/promises'
import { create } from '@bufbuild/protobuf'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { collect, parseRows } from '../result.ts'
import { createCaller, windowBytes } from './caller.ts'
import { FrameSchema, decodeFrame, encodeFrame, pieceBytes } from './frames.ts'
import { perform } from './operations.ts'
import { respond } from './responder.ts'
import { openSession } from './session.ts'

const never = new AbortController().signal
const end = { type: 'end', rowCount: 0, truncated: false, stats: {} }
const rows = (text) => ({ type: 'rows', bytes: Buffer.from(`${text}\n`), count: 1 })

/** Two sessions joined in memory. `network` may change or drop the bytes of each frame. */
function joined(handler, network = (bytes, _frame) => bytes, compress = 'never') {
  const receivers = []
  const [near, far] = [0, 1].map((side) =>
    openSession({
      send(frame) {
        const bytes = network(encodeFrame(frame), frame)
        if (bytes) queueMicrotask(() => receivers[1 - side](decodeFrame(bytes)))
      },
      listen: (onFrame) => (receivers[side] = onFrame),
      close() {},
    }),
  )
  const bugs = []
  respond(far, handler, { compress, onBug: (error) => bugs.push(error) })
  onTestFinished(() => [near, far].forEach((session) => session.close()))
  return { near, far, bugs, call: createCaller(near) }
}

afterEach(() => vi.useRealTimers())

test('a large frame decodes to what was encoded', () => {
  const value = { bytes: randomBytes(pieceBytes), rowCount: 7, more: true, compressed: true }
  const { sequence, requestId, body } = decodeFrame(
    encodeFrame(create(FrameSchema, { sequence: 3n, requestId: 9, body: { case: 'data', value } })),
  )
  expect({ sequence, requestId, ...body.value, bytes: value.bytes.equals(body.value.bytes) }).toMatchObject({
    ...value,
    bytes: true,
    sequence: 3n,
    requestId: 9,
  })
})

test('a stalled reader holds back its own reply, and no other', async () => {
  let produced = 0
  const { call } = joined(async function* ({ traceId }) {
    while (traceId === 'endless') {
      produced += pieceBytes
      yield { type: 'rows', bytes: new Uint8Array(pieceBytes), count: 1 }
    }
    yield* [rows('[1]'), end]
  })
  const stalled = call({ traceId: 'endless' }, never)
  await stalled.next()
  expect((await collect(call({}, never))).rows).toEqual([[1]])
  await turn()
  expect(produced).toBe(windowBytes + pieceBytes)

  for (let read = 0; read < 20; read++) await stalled.next()
  expect(produced).toBeGreaterThan(2 * windowBytes)
})

test('compression starts only when the reader falls behind', async () => {
  const sent = []
  const { call } = joined(
    async function* () {
      for (let batch = 0; batch < 12; batch++) yield rows(`["${'x'.repeat(pieceBytes - 5)}"]`)
      yield end
    },
    (bytes, { body }) => (body.case === 'data' && sent.push(body.value.compressed), bytes),
    'when behind',
  )
  const reply = call({}, never)
  const { value: first } = await reply.next()
  await expect.poll(() => sent).toEqual([...Array(7).fill(false), ...Array(5).fill(true)])
  expect((await collect(reply)).rows).toEqual(Array(11).fill(parseRows(first)[0]))
})

test('aborting cancels the work at once, even while nobody reads', async () => {
  let working
  const { call, near } = joined(async function* (_request, signal) {
    working = signal
    for (;;) yield rows('[1]')
  })
  const caller = new AbortController()
  const reply = call({}, caller.signal)
  await reply.next()
  caller.abort(new Error('enough'))
  await turn()
  expect([working.aborted, near.held()]).toEqual([true, 0])
  await expect(reply.next()).rejects.toThrow('enough')
})

test('a lost frame ends the link instead of shortening the result', async () => {
  const { call } = joined(
    async function* () {
      yield* [rows('[1]'), rows('[2]'), end]
    },
    (bytes) => (bytes.includes('[2]') ? undefined : bytes),
  )
  await expect(collect(call({}, never))).rejects.toMatchObject({
    code: 'agent_offline',
    message: expect.stringMatching(/frame was lost/),
  })
})

test('a peer that ignores its credit is cut off', async () => {
  const { call, near, far } = joined(() => ({ [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) }))
  const reading = call({}, never).next()
  await turn()
  for (let sent = 0; sent < 4 * windowBytes; sent += pieceBytes) {
    far.send({ case: 'data', value: { bytes: new Uint8Array(pieceBytes) } }, 1)
  }
  expect((await near.closed).message).toMatch(/more than its credit/)
  await reading.catch(() => {})
})

test("a newer peer's frames and fields are skipped, and its requests refused by name", async () => {
  const field99 = Buffer.from([0x9a, 0x06, 1, 42])
  const { call, near, far } = joined(
    ({ operation }, signal) => perform(operation, { query: () => [rows('[1]'), end] }, signal),
    (bytes) => Buffer.concat([bytes, field99]),
  )
  await turn()
  for (const session of [near, far]) session.send({ case: undefined }, 1)
  expect((await collect(call({ operation: { case: 'query', value: {} } }, never))).rows).toEqual([[1]])
  await expect(collect(call({}, never))).rejects.toThrow(/too old/)
})

test("a bug's details stay on the side that has it", async () => {
  const { call, bugs } = joined(() => {
    throw new Error('secret detail')
  })
  await expect(collect(call({}, never))).rejects.toMatchObject({
    code: 'internal',
    message: expect.not.stringContaining('secret'),
  })
  expect(bugs).toMatchObject([{ message: 'secret detail' }])
})

test('an idle link is never quiet for long, and a silent one is noticed within 30 s', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'Date'] })
  let isCut = false
  const sentAt = []
  const { near } = joined(
    () => [],
    (bytes) => {
      sentAt.push(Date.now())
      return isCut ? undefined : bytes
    },
  )
  let reason
  void near.closed.then((error) => (reason = error.message))
  await vi.advanceTimersByTimeAsync(300_000)
  expect(reason).toBeUndefined()
  expect(Math.max(...sentAt.slice(1).map((time, index) => time - sentAt[index]))).toBe(10_000)
  isCut = true
  await vi.advanceTimersByTimeAsync(27_000)
  expect(reason).toMatch(/nothing was heard/)
})
