import { once } from 'node:events'
import { setImmediate as turn } from 'node:timers/promises'
import { expect, it, onTestFinished, vi } from 'vitest'
import { createBacklog } from './backlog.ts'

const full = expect.objectContaining({ code: 'unavailable', details: { retryAfterSeconds: 30 } })

/** Adds a job that lasts until it is finished. */
function add(backlog, workspaceId, bytes = 0) {
  let added
  backlog.add(workspaceId, bytes, (job) => new Promise((finish) => (added = { ...job, finish })))
  return added
}

it.for([
  ['deliveries', { deliveries: 8, bytes: 1e6 }],
  ['bytes', { deliveries: 1000, bytes: 80 }],
])('caps its %s, gives a workspace a quarter, and has room again when a job is done', async ([, most]) => {
  const backlog = createBacklog(most)
  const [first] = [add(backlog, 'a', 10), add(backlog, 'a', 10)]
  expect(() => add(backlog, 'a')).toThrow(full)
  for (const workspaceId of 'bbccdd') add(backlog, workspaceId, 10)
  expect(() => add(backlog, 'e')).toThrow(full)
  first.finish()
  await turn()
  expect(add(backlog, 'e').signal.aborted).toBe(false)
})

it('holds no more results once they fill it, though their deliveries came in while it was empty', () => {
  const backlog = createBacklog({ deliveries: 1000, bytes: 400 })
  const [first, second, other] = ['a', 'a', 'b'].map((workspaceId) => add(backlog, workspaceId, 1))
  first.hold(100)
  expect(() => second.hold(100)).toThrow(full)
  expect(() => other.hold(100)).not.toThrow()
})

it('gives its jobs four seconds on closing, and then stops them', async () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const [backlog, stopped] = [createBacklog(), vi.fn()]
  backlog.add('a', 0, ({ signal }) => once(signal, 'abort').then(stopped))
  const closed = backlog.close()
  await vi.advanceTimersByTimeAsync(3999)
  expect(stopped).not.toHaveBeenCalled()
  await vi.advanceTimersByTimeAsync(1)
  await closed
  expect(stopped).toHaveBeenCalledOnce()
})
