import { expect, it, vi } from 'vitest'
import { createFeeds } from './feeds.ts'

const sourceOf = (id) => ({ id, intervalMs: 1, isOrdered: false })
const watcherOf = (text) => ({ read: async () => ({ columns: [], rows: [[text]], truncated: false }), wake: vi.fn() })

it('holds no more than its room, and goes on when a watcher leaves some', async () => {
  const join = createFeeds(150)
  const [first, second] = ['a', 'b'].map((id) => join(sourceOf(id), watcherOf(id.repeat(100))))
  await vi.waitFor(() => expect(second.feed.failure.error.code).toBe('unavailable'))
  expect(second.feed.picture).toBeUndefined()
  first.leave()
  await vi.waitFor(() => expect(second.feed.picture.rows).toHaveLength(1))
  second.leave()
})
