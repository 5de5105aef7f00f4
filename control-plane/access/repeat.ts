/** Does `work` again and again, with a pause before each time. `stop` waits for a turn that is under way. */
export function repeat(
  pauseMs: number,
  work: (signal: AbortSignal) => Promise<void>,
  onError: (error: unknown) => void,
) {
  const stopping = new AbortController()
  let turn = Promise.resolve()
  const timer: NodeJS.Timeout = setTimeout(() => {
    turn = work(stopping.signal)
      .catch(onError)
      .then(() => void (stopping.signal.aborted || timer.refresh()))
  }, pauseMs).unref()
  return {
    stop(): Promise<void> {
      stopping.abort()
      clearTimeout(timer)
      return turn
    },
  }
}
