import { setMaxListeners } from 'node:events'
import { atMost } from '../../../shared/deadline.ts'
import { PosternError } from '../../../shared/errors.ts'

const most = { deliveries: 1000, bytes: 128 * 1024 * 1024 }
/** So that one workspace's dead receiver leaves room for the others. */
const workspaceShare = 1 / 4
const patienceMs = 4000

export interface Job {
  signal: AbortSignal
  /** The size of the request and the result that it holds. */
  bytes: number
}

/** The deliveries that were answered with 202 and are not yet done. They are in this replica's memory and nowhere else. */
export function createBacklog() {
  const jobs = new Map<Job, { workspaceId: string; done: Promise<void> }>()
  const controller = new AbortController()
  setMaxListeners(0, controller.signal)

  const isFull = (held: Job[], share: number) =>
    held.length >= most.deliveries * share || held.reduce((sum, { bytes }) => sum + bytes, 0) >= most.bytes * share

  const allDone = () => Promise.allSettled([...jobs.values()].map(({ done }) => done))

  return {
    /** Throws when there is no room, so that the sender keeps the delivery and tries again. */
    add(workspaceId: string, work: (job: Job) => Promise<void>): void {
      const ours = [...jobs].filter(([, each]) => each.workspaceId === workspaceId).map(([job]) => job)
      if (isFull([...jobs.keys()], 1) || isFull(ours, workspaceShare)) {
        throw new PosternError('unavailable', 'Too many callbacks are waiting. Try again.', { retryAfterSeconds: 30 })
      }
      const job = { signal: controller.signal, bytes: 0 }
      jobs.set(job, { workspaceId, done: work(job).finally(() => jobs.delete(job)) })
    },

    /** Gives the jobs a moment to finish, and then another to record that they did not. */
    async close(): Promise<void> {
      await atMost(patienceMs, allDone())
      controller.abort(new PosternError('cancelled', 'Postern shut down.'))
      await atMost(1000, allDone())
    },
  }
}
