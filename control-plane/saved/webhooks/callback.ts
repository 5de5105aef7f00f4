import { setTimeout as sleep } from 'node:timers/promises'
import { deadline } from '../../../shared/deadline.ts'
import { hasCode } from '../../../shared/errors.ts'
import { signedHeaders } from './signatures.ts'

interface Callback {
  /** The same in every attempt, so that the receiver can tell a repeat. */
  id: string
  body: string
  /** Asked before each attempt, since the webhook can change meanwhile. Undefined once it no longer calls back. */
  target: () => Promise<{ url: string; secrets: string[] } | undefined>
  fetch: (url: URL, init: RequestInit) => Promise<Response>
  onAttempt: (attempts: number, status: number | null) => Promise<void>
}

const second = 1000
const backOffMs = [1, 5, 30, 120, 600].map((seconds) => seconds * second)
const longestWaitMs = 600 * second
const attemptMs = 15 * second

/** `gone` when no further attempt can help, and undefined when there was no reply. */
async function attempt(
  { id, body, target, fetch }: Callback,
  signal: AbortSignal,
): Promise<Response | 'gone' | undefined> {
  const patience = deadline(signal, attemptMs, () => 'The callback URL did not reply in time.')
  try {
    const now = await target()
    if (!now) return 'gone'
    const headers = {
      'content-type': 'application/json',
      'user-agent': 'Postern',
      ...signedHeaders(id, body, now.secrets),
    }
    return await fetch(new URL(now.url), { method: 'POST', headers, body, signal: patience.signal })
  } catch (error) {
    return hasCode(error, 'forbidden') ? 'gone' : undefined
  } finally {
    patience.clear()
  }
}

/** Calls until the receiver takes it, refuses it for good, or the attempts run out. `lost` when `signal` ends that. */
export async function callBack(callback: Callback, signal: AbortSignal, delaysMs = backOffMs) {
  for (let attempts = 1; !signal.aborted; attempts++) {
    const response = await attempt(callback, signal)
    if (response === 'gone') return 'failed'
    await callback.onAttempt(attempts, response?.status ?? null)
    if (response?.ok) return 'delivered'
    const delayMs = delaysMs[attempts - 1]
    if (response?.status === 410 || delayMs === undefined) return 'failed'
    const askedMs = Math.min(second * Number(response?.headers.get('retry-after')) || 0, longestWaitMs)
    await sleep(Math.max(askedMs, delayMs * (1 + Math.random() / 4)), undefined, { signal }).catch(() => undefined)
  }
  return 'lost'
}
