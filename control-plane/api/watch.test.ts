import { once } from 'node:events'
import { get } from 'node:http'
import { text } from 'node:stream/consumers'
import { setImmediate as turn } from 'node:timers/promises'
import Fastify from 'fastify'
import { expect, it, onTestFinished, vi } from 'vitest'
import { sendWatch } from './watch.ts'

/** Serves a watch that has these results and then no news, on a clock that the test turns. Nothing reads the reply yet. */
async function serve(...results) {
  const seen = { taken: 0, end: undefined }
  async function* events() {
    try {
      for (const data of results) {
        seen.taken++
        yield { event: 'result', data }
      }
      await new Promise(() => {})
    } catch (error) {
      seen.end = error
      throw error
    }
  }
  const server = Fastify({ forceCloseConnections: true })
  server.get('/', (_request, reply) => sendWatch(reply, { events: events(), ended: new AbortController().signal }))
  const url = await server.listen({ host: '127.0.0.1', port: 0 })
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] })
  onTestFinished(() => {
    vi.useRealTimers()
    return server.close()
  })
  const [response] = await once(get(url), 'response')
  return { response: response.setEncoding('utf8'), seen }
}

it('sends a comment every 15 seconds, until the reader has gone', async () => {
  const { response } = await serve('{}')
  const chunks = response[Symbol.asyncIterator]()
  expect((await chunks.next()).value).toBe('event: result\ndata: {}\n\n')
  for (let beats = 0; beats < 2; beats++) {
    vi.advanceTimersByTime(15_000)
    expect((await chunks.next()).value).toBe(':\n\n')
  }
  response.destroy()
  while (vi.getTimerCount() > 0) await turn()
})

/** The first result fills the sockets' buffers, so the second waits for the reader. */
async function stalled() {
  const large = JSON.stringify('x'.repeat(16 * 1024 * 1024))
  const served = await serve(large, large, '"last"')
  while (served.seen.taken < 2) await turn()
  await vi.advanceTimersByTimeAsync(59_999)
  expect(served.seen).toEqual({ taken: 2, end: undefined })
  return served
}

it('queues nothing for a slow reader, not even comments, and goes on when it catches up', async () => {
  const { response, seen } = await stalled()
  let rest = ''
  for await (const chunk of response) if ((rest += chunk.replace(/x+/g, '')).includes('last')) break
  expect(rest).toBe(['""', '""', '"last"'].map((data) => `event: result\ndata: ${data}\n\n`).join(''))
  expect(seen.end).toBeUndefined()
})

it('ends the watch of a reader that is a minute behind, and tells it why if it then reads', async () => {
  const { response, seen } = await stalled()
  await vi.advanceTimersByTimeAsync(1)
  expect((await text(response)).slice(-400)).toMatch(/event: error\ndata: .*"code":"timeout".*\n\n$/)
  expect(seen).toMatchObject({ taken: 2, end: { code: 'timeout' } })
})

it('hangs up on a reader that does not take even that', async () => {
  const { response } = await stalled()
  await vi.advanceTimersByTimeAsync(1001)
  await expect(text(response)).rejects.toThrow('aborted')
})
