import { setImmediate as turn } from 'node:timers/promises'
import { expect, it, vi } from 'vitest'
import { collect } from '../../shared/result.ts'
import { createSharedRuns } from './shared-runs.ts'

const never = new AbortController().signal

function runOf(key, { batches = 1, keepMs = 60_000, failure = undefined } = {}) {
  const execute = vi.fn(async function* (signal) {
    yield { type: 'columns', columns: [] }
    for (let batch = 0; batch < batches; batch++) {
      await turn()
      signal.throwIfAborted()
      yield { type: 'rows', bytes: Buffer.from(`[${batch},"${'x'.repeat(1000)}"]\n`), count: 1 }
    }
    if (failure) throw failure
    yield { type: 'end', rowCount: batches, truncated: false, stats: {} }
  })
  return { key, keepMs, execute, onShared: vi.fn() }
}

it('keeps a result safe from a reader that changes its bytes', async () => {
  const [share, run] = [createSharedRuns(), runOf('a')]
  for (let times = 0; times < 2; times++) for await (const part of share(run, never)) part.bytes?.fill(0)
  expect((await collect(share(run, never))).rows).toHaveLength(1)
  expect(run.execute).toHaveBeenCalledTimes(1)
})

it('forgets a result when its time is up, or its room is needed', async () => {
  const share = createSharedRuns({ totalBytes: 5000 })
  const [brief, ...others] = [runOf('brief', { keepMs: 1 }), runOf('a'), runOf('b'), runOf('c')]
  await collect(share(brief, never))
  await vi.waitFor(async () => {
    await collect(share(brief, never))
    expect(brief.execute).toHaveBeenCalledTimes(2)
  })
  for (const run of [...others, others[2], others[0]]) await collect(share(run, never))
  expect(others.map(({ execute }) => execute.mock.calls.length)).toEqual([2, 1, 1])
})

it('streams the whole of a result too large to hold to each caller', async () => {
  const [share, run] = [createSharedRuns({ resultBytes: 3000 }), runOf('a', { batches: 6 })]
  const results = await Promise.all([1, 2, 3].map(() => collect(share(run, never))))
  for (const { rows } of results) expect(rows.map(([batch]) => batch)).toEqual([0, 1, 2, 3, 4, 5])
  expect(run.execute).toHaveBeenCalledTimes(3)
})

it('shares a failure, and does not keep it', async () => {
  const [share, run] = [createSharedRuns(), runOf('a', { failure: new Error('broken') })]
  const outcomes = await Promise.allSettled([1, 2].map(() => collect(share(run, never))))
  expect(outcomes.map(({ reason }) => reason.message)).toEqual(['broken', 'broken'])
  await expect(collect(share(run, never))).rejects.toThrow('broken')
  expect(run.execute).toHaveBeenCalledTimes(2)
})

it('stops with the last caller, and starts anew for the next', async () => {
  const [share, run, controller] = [createSharedRuns(), runOf('a'), new AbortController()]
  const left = collect(share(run, controller.signal))
  controller.abort(new Error('hung up'))
  const next = collect(share(run, never))
  await expect(left).rejects.toThrow('hung up')
  expect([run.execute.mock.calls[0][0].aborted, (await next).rowCount]).toEqual([true, 1])
})
