import { afterEach, beforeEach, expect, it, vi } from 'vitest'
import { createClient } from './client.ts'

beforeEach(() => {
  vi.useFakeTimers({ now: 0, toFake: ['setTimeout', 'clearTimeout', 'Date'] })
  vi.spyOn(Math, 'random').mockReturnValue(1)
})
afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
})

const problem = (status, code) => JSON.stringify({ status, code, detail: code, requestId: 'id' })
const result = 'event: result\ndata: {}\n\n'

const refused = () => Promise.reject(new TypeError('fetch failed'))
const failed = (status, code, headers?) => async () => new Response(problem(status, code), { status, headers })
const dropped = async () => new Response(result)
const ended = (status, code) => async () => new Response(`${result}event: error\ndata: ${problem(status, code)}\n\n`)

/** Stays open, with a heartbeat at each of these times. */
const open =
  (...beatsMs) =>
  async () => {
    function start(stream) {
      stream.enqueue(Buffer.from(result))
      for (const ms of beatsMs) setTimeout(() => stream.enqueue(Buffer.from(':\n\n')), ms)
    }
    return new Response(new ReadableStream({ start }))
  }

/** Watches through these replies for so long and then aborts. Gives the events, the end, and when each request went. */
async function watchFor(ms, ...replies) {
  const [events, times, controller] = [[], [], new AbortController()]
  const fetch = () => replies[times.push(Date.now()) - 1]()
  async function follow() {
    const watch = createClient({ url: 'http://127.0.0.1', fetch }).saved.watch('orders', {}, controller)
    for await (const { type, problem } of watch) events.push(problem ? `${type}: ${problem.code}` : type)
  }
  const end = follow().catch((error) => error.code ?? error)
  await vi.advanceTimersByTimeAsync(ms)
  controller.abort('aborted')
  return { end: await end, events, times }
}

it('pauses once, waits longer each time or as it is asked, and resumes with a whole result', async () => {
  const busy = failed(503, 'agent_offline', { 'retry-after': '10' })
  expect(await watchFor(20_000, dropped, refused, busy, ended(503, 'unavailable'), open())).toEqual({
    events: ['result', 'paused: unreachable', 'result', 'resumed', 'paused: unavailable', 'result', 'resumed'],
    times: [0, 500, 1500, 13_500, 17_500],
    end: 'aborted',
  })
})

it('waits 30 seconds at most, and not at all once it is aborted', async () => {
  const { times, end } = await watchFor(100_000, dropped, ...Array(20).fill(refused))
  expect([times.slice(-3), end, vi.getTimerCount()]).toEqual([[31_500, 61_500, 91_500], 'aborted', 0])
})

it('takes 45 seconds with no heartbeat for a drop, and is quick again after a connection that held', async () => {
  const { times } = await watchFor(80_000, dropped, open(15_000, 30_000), open())
  expect(times).toEqual([0, 500, 76_000])
})

it.for([
  ['a 4xx event', [ended(409, 'conflict')], 'conflict'],
  ['a 401 on reconnecting', [dropped, failed(401, 'unauthorized')], 'unauthorized'],
  ['a 429 on reconnecting', [dropped, failed(429, 'rate_limited')], 'rate_limited'],
  ['a failure before the first event', [refused], 'unreachable'],
])('ends with %s', async ([, replies, code]) => {
  const { end, times } = await watchFor(60_000, ...replies, open())
  expect([end, times.length]).toEqual([code, replies.length])
})
