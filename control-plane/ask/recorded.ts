// Work that enters itself in the history, however it ends.
import { PosternError } from '../../shared/errors.ts'
import type { ResultPart } from '../../shared/result.ts'
import type { Call } from '../access/call.ts'
import type { Happening } from '../access/history/entry.ts'
import type { History } from '../access/history/history.ts'
import type { Steps } from '../translate/events.ts'

const abandoned = new PosternError('cancelled', 'The caller stopped reading.')

/** An error that follows a hang-up is only its echo. */
const causeOf = (error: unknown, { signal }: Call) =>
  signal.aborted && !(error instanceof PosternError) ? abandoned : error

/** Passes a result on untouched. It is recorded before its end is, so its caller can read the entry at once. */
export async function* recordedResult(
  history: History,
  call: Call,
  happening: Happening,
  parts: AsyncIterable<ResultPart>,
) {
  const entry = { ...happening, startedAt: Date.now(), rowCount: 0 }
  let error: unknown = abandoned
  let hasEnded = false
  try {
    for await (const part of parts) {
      if (part.type === 'rows') entry.rowCount += part.count
      if (part.type === 'end') {
        hasEnded = true
        history.record(call, { ...entry, rowCount: part.rowCount })
      }
      yield part
    }
  } catch (thrown) {
    error = causeOf(thrown, call)
    throw thrown
  } finally {
    if (!hasEnded) history.record(call, { ...entry, rowCount: entry.rowCount || undefined, error })
  }
}

/** Passes the steps of a question on, and notes from them how far it got. `summary` has the last word on a reply. */
export async function* recordedSteps<Reply>(
  history: History,
  call: Call,
  happening: Happening,
  steps: Steps<Reply>,
  summary: (reply: Reply) => Partial<Happening>,
): Steps<Reply> {
  let entry: Happening = { ...happening, startedAt: Date.now(), error: abandoned }
  const iterator: AsyncIterator<unknown> = steps
  // A surface that loses its caller may never ask for another step, and then no `finally` runs.
  let isPaused = false
  let isRecorded = false
  function record(): void {
    if (!isRecorded) history.record(call, entry)
    isRecorded = true
  }
  const onAbort = () => isPaused && record()
  call.signal.addEventListener('abort', onAbort)
  try {
    for (;;) {
      const step = await steps.next()
      if (step.done) {
        entry = { ...entry, error: undefined, ...summary(step.value) }
        return step.value
      }
      if ('sql' in step.value) entry.sql = step.value.sql
      if ('translator' in step.value) entry.translator = step.value.translator
      call.signal.throwIfAborted()
      isPaused = true
      yield step.value
      isPaused = false
    }
  } catch (error) {
    entry.error = causeOf(error, call)
    throw error
  } finally {
    call.signal.removeEventListener('abort', onAbort)
    record()
    await iterator.return?.()
  }
}
