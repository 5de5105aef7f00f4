import { setImmediate } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { collectingGarbage } from './memory.ts'

test('every row is passed on, and the buffers that held them do not pile up', async () => {
  const handler = collectingGarbage(async function* () {
    for (let batch = 0; batch < 2000; batch++) yield { type: 'rows', bytes: Buffer.alloc(64 * 1024), count: 1 }
  })
  let [rows, peak] = [0, 0]
  const before = process.memoryUsage().arrayBuffers
  for await (const { count } of handler({}, new AbortController().signal)) {
    rows += count
    peak = Math.max(peak, process.memoryUsage().arrayBuffers - before)
    await setImmediate()
  }
  expect(rows).toBe(2000)
  expect(peak).toBeLessThan(10 * 1024 * 1024)
})
