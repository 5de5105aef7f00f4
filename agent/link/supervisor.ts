import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import { atMost } from '../../shared/deadline.ts'
import { hasCode, messageOf } from '../../shared/errors.ts'
import type { Session } from '../../shared/tunnel/session.ts'
import { backoffMs } from './backoff.ts'
import { connect, type ConnectOptions } from './connect.ts'
import { formatHostPort } from './network.ts'

export interface SupervisorOptions extends ConnectOptions {
  log: Logger
  /** Told whether there is a link, each time that may have changed. */
  onState(connected: boolean): void
}

const drainMs = 25_000

/**
 * Keeps a link up until `stop` aborts, then lets the requests under way finish.
 * Throws only when dialing again cannot help: the token is refused.
 */
export async function stayConnected(options: SupervisorOptions, stop: AbortSignal): Promise<void> {
  const { log, destination } = options
  const via = destination.proxy ? ` through the proxy ${formatHostPort(destination.proxy)}` : ''
  const place = `the control plane at ${formatHostPort(destination)}${via}`
  const sessions = new Set<Session>()
  const stopped = once(stop, 'abort').then(() => undefined)
  let failures = 0
  let lastComplaint = ''

  async function holdLink() {
    const connected = await Promise.race([connect(options), stopped])
    if (!connected) return
    const { session, welcome, dismissed } = connected
    const since = performance.now()
    sessions.add(session)
    options.onState(true)
    void session.closed.then(() => options.onState(sessions.delete(session) && sessions.size > 0))
    log.info(`Connected to ${place} as agent "${welcome.agentName}".`)
    for (const warning of welcome.warnings) log.warn(warning)
    lastComplaint = ''

    const reason = await Promise.race([session.closed, dismissed, stopped])
    if (hasCode(reason, 'unauthorized')) throw reason
    if (reason) log.warn(`Lost the link to ${place}: ${reason.message}. Dialing again.`)
    // A link that is dropped as soon as it is made must not become a tight loop.
    if (performance.now() - since > 500) failures = 0
  }

  while (!stop.aborted) {
    try {
      await holdLink()
    } catch (error) {
      if (hasCode(error, 'unauthorized')) throw error
      const complaint = `Cannot reach ${place}: ${messageOf(error)}. Trying again until it answers.`
      if (complaint !== lastComplaint || failures % 20 === 0) log.warn(complaint)
      lastComplaint = complaint
    }
    await sleep(backoffMs(failures++), undefined, { signal: stop }).catch(() => undefined)
  }

  // The control plane closes each link once it has read the last reply on it.
  for (const session of sessions) session.send({ case: 'goAway', value: {} })
  const isBusy = [...sessions].some((session) => session.held() > 0)
  await atMost(isBusy ? drainMs : 2000, Promise.all([...sessions].map((session) => session.closed)))
  for (const session of sessions) session.close()
}
