import { PosternError } from './errors.ts'

export interface Deadline {
  signal: AbortSignal
  /** Call it when the work is over. */
  clear(): void
}

/** A signal that follows `parent`, and aborts with a `timeout` after `ms`. (`AbortSignal.any` leaks on Node 20.) */
export function deadline(parent: AbortSignal, ms: number, explain: () => string): Deadline {
  const controller = new AbortController()
  const follow = () => controller.abort(parent.reason)
  const timer = setTimeout(() => controller.abort(new PosternError('timeout', explain())), ms)
  if (parent.aborted) follow()
  else parent.addEventListener('abort', follow, { once: true })
  return {
    signal: controller.signal,
    clear() {
      clearTimeout(timer)
      parent.removeEventListener('abort', follow)
    },
  }
}

/** Waits for a promise, but no longer than `ms`. */
export async function atMost<T>(ms: number, promise: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined
  try {
    return await Promise.race([promise, new Promise<undefined>((done) => (timer = setTimeout(done, ms, undefined)))])
  } finally {
    clearTimeout(timer)
  }
}
