import { expect, it } from 'vitest'
import { createPlaces } from './places.ts'

const most = { replica: 4, workspace: 3, endUser: 1 }
const callOf = (workspaceId, id, claims?, { signal } = new AbortController()) => ({
  caller: { workspaceId, id, claims },
  signal,
})
const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringContaining(message) })

it('caps an end user, a workspace and the replica, each apart from the others', () => {
  const places = createPlaces(most)
  const take = (...who) => places.take(callOf(...who))
  take('a', 'ann', {})
  expect(() => take('a', 'ann', {})).toThrow(refusal('rate_limited', 'You have 1'))
  take('a', 'key')
  take('a', 'key')
  expect(() => take('a', 'bob', {})).toThrow(refusal('rate_limited', 'This workspace has 3'))
  take('b', 'ann', {})
  expect(() => take('c', 'key')).toThrow(refusal('unavailable', 'no more watches'))
})

it('frees a place when its caller hangs up or its watch ends, and all of them on closing', () => {
  const [places, caller] = [createPlaces(most), new AbortController()]
  const first = places.take(callOf('a', 'ann', {}, caller))
  caller.abort('hung up')
  expect(first.signal.reason).toBe('hung up')
  places.take(callOf('a', 'ann', {})).abort()
  const last = places.take(callOf('a', 'ann', {}))
  places.close()
  expect(last.signal.reason).toEqual(refusal('unavailable', 'shutting down'))
  expect(() => places.take(callOf('b', 'key'))).toThrow('shutting down')
})
