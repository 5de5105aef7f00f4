import { PosternError } from '../../../shared/errors.ts'
import type { Call } from '../../access/call.ts'
import type { Caller } from '../../access/caller.ts'

/** A watch is a request that never ends, and a replica takes 2,048 requests at a time. */
const defaultCaps = { replica: 1500, workspace: 1000, endUser: 50 }

const shuttingDown = () => new PosternError('unavailable', 'This replica is shutting down. Watch again.')

/** The watches that are open on this replica. */
export function createPlaces(most = defaultCaps) {
  const open = new Map<AbortController, Caller>()
  let isClosed = false

  function requireRoom({ id, workspaceId, claims }: Caller): void {
    const ours = [...open.values()].filter((caller) => caller.workspaceId === workspaceId)
    const full = (whose: string, count: number) =>
      new PosternError('rate_limited', `${whose} ${count} watches open. Close one first.`, { retryAfterSeconds: 5 })
    if (claims && ours.filter((caller) => caller.id === id).length >= most.endUser) throw full('You have', most.endUser)
    if (ours.length >= most.workspace) throw full('This workspace has', most.workspace)
    if (open.size >= most.replica)
      throw new PosternError('unavailable', 'This replica takes no more watches. Try again.')
  }

  return {
    /** The place is held until its controller aborts, as it does when the caller hangs up and on `close`. */
    take({ caller, signal }: Call): AbortController {
      signal.throwIfAborted()
      if (isClosed) throw shuttingDown()
      requireRoom(caller)
      const controller = new AbortController()
      open.set(controller, caller)
      controller.signal.addEventListener('abort', () => open.delete(controller))
      signal.addEventListener('abort', () => controller.abort(signal.reason))
      return controller
    },

    close: () => {
      isClosed = true
      for (const controller of open.keys()) controller.abort(shuttingDown())
    },
  }
}
