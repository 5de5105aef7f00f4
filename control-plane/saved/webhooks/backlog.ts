import { setMaxListeners } from 'node:events'
import { atMost } from '../../../shared/deadline.ts'
import { PosternError } from '../../../shared/errors.ts'

const defaultCaps = { deliveries: 1000, bytes: 128 * 1024 * 1024 }
/** So that one workspace's dead receiver leaves room for the others. */
const workspaceShare = 1 / 4
const patienceMs = 4000

export interface Job {
  signal: AbortSignal
  /** Makes room for the job's result, or throws. Deliveries that come together are let in before any has one. */
  hold: (bytes: number) => void
}

interface Held {
  workspaceId: string
  bytes: number
}

/** The deliveries that were answered with 202 and are not yet done. They are in this replica's memory and nowhere else. */
export function createBacklog(most = defaultCaps) {
  const jobs = new Map<Held, Promise<void>>()
  const controller = new AbortController()
  setMaxListeners(0, controller.signal)

  const isFull = (held: Held[], share: number) =>
    held.length >= most.deliveries * share || held.reduce((sum, { bytes }) => sum + bytes, 0) >= most.bytes * share

  function requireRoom(held: Held): void {
    const others = [...jobs.keys()].filter((each) => each !== held)
    const ours = others.filter(({ workspaceId }) => workspaceId === held.workspaceId)
    if (isFull(others, 1) || isFull(ours, workspaceShare)) {
      throw new PosternError('unavailable', 'Too many callbacks are waiting. Try again.', { retryAfterSeconds: 30 })
    }
  }

  const allDone = () => Promise.allSettled(jobs.values())

  return {
    /** Throws when there is no room, so that the sender keeps the delivery and tries again. */
    add(workspaceId: string, requestBytes: number, work: (job: Job) => Promise<void>): void {
      const held = { workspaceId, bytes: requestBytes }
      requireRoom(held)
      function hold(bytes: number) {
        requireRoom(held)
        held.bytes += bytes
      }
      const done = work({ signal: controller.signal, hold }).finally(() => jobs.delete(held))
      jobs.set(held, done)
    },

    /** Gives the jobs a moment to finish, and then another to record that they did not. */
    async close(): Promise<void> {
      await atMost(patienceMs, allDone())
      controller.abort(new PosternError('cancelled', 'Postern shut down.'))
      await atMost(1000, allDone())
    },
  }
}
