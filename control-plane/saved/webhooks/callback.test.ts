import { expect, it, vi } from 'vitest'
import { callBack } from './callback.ts'
import { newPair } from './secrets.ts'

async function outcomeOf(
  statuses,
  {
    target = { url: 'https://example.com', secrets: [newPair().secret] },
    onAttempt = vi.fn(),
    signal = new AbortController().signal,
  } = {},
) {
  const fetch = vi.fn(async () => {
    const status = statuses.shift()
    if (!status) throw new Error('connection refused')
    return new Response(null, { status })
  })
  const outcome = await callBack(
    { id: 'msg', body: '{}', target: async () => target, fetch, onAttempt },
    signal,
    [1, 1, 1],
  )
  return [outcome, fetch.mock.calls.length]
}

it.for([
  [[500, undefined, 302, 200], 'delivered', 4],
  [[500, 500, 500, 500, 200], 'failed', 4],
  [[410, 200], 'failed', 1],
])('with the replies %j it is %s', async ([statuses, ...expected]) => {
  expect(await outcomeOf(statuses)).toEqual(expected)
})

it('stops when the webhook is gone, and when Postern stops', async () => {
  expect(await outcomeOf([200], { target: null })).toEqual(['failed', 0])
  const controller = new AbortController()
  expect(await outcomeOf([500, 200], { signal: controller.signal, onAttempt: () => controller.abort() })).toEqual([
    'lost',
    1,
  ])
})
