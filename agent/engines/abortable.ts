import { addAbortListener } from 'node:events'

/** For work that cannot be stopped, but need not be waited for. An abort throws the signal's reason. */
export async function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  let wake = () => {}
  const aborted = new Promise<void>((resolve) => (wake = resolve))
  const listener = addAbortListener(signal, wake)
  try {
    await Promise.race([work, aborted])
  } finally {
    listener[Symbol.dispose]()
  }
  signal.throwIfAborted()
  return work
}
