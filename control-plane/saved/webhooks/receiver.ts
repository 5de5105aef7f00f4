import { createHash, randomUUID } from 'node:crypto'
import { PosternError, messageOf } from '../../../shared/errors.ts'
import type { Call } from '../../access/call.ts'
import type { Foundation } from '../../access/foundation.ts'
import type { History } from '../../access/history/history.ts'
import type { Limits } from '../../access/limits/limits.ts'
import { tenantFetch } from '../../access/public-fetch.ts'
import { createBacklog, type Job } from './backlog.ts'
import { callBack } from './callback.ts'
import type { Deliveries, deliveryStatuses } from './deliveries.ts'
import type { Records, Webhook } from './records.ts'
import { pairsInForce } from './secrets.ts'
import { verify, type Inbound, type Verified } from './signatures.ts'
import { isUnsigned, unsignedValue } from './sources.ts'
import { callerOf, workFor, type Work, type WorkDependencies } from './work.ts'

export interface ReceiverDependencies extends Foundation, WorkDependencies {
  limits: Limits
  history: History
}

interface Arrival extends Inbound {
  call: Omit<Call, 'caller'>
  /** A failure as the API shows it. */
  describe: (error: unknown) => object
}

type Receipt =
  | { type: 'result'; result: object }
  | { type: 'accepted' | 'repeat'; delivery: string; status: (typeof deliveryStatuses)[number] }

const codeOf = (error: unknown) => (error instanceof PosternError ? error.code : 'internal')

/** The work, which fails if there is no room for its result to wait for the callback. */
const heldBy =
  (job: Job, work: Work): Work =>
  async (call) => {
    const done = await work(call)
    job.hold(Buffer.byteLength(JSON.stringify(done.result)))
    return done
  }

/** The way of a delivery: verify, admit, claim, and work, now or later. */
export function createReceiver(dependencies: ReceiverDependencies, records: Records, deliveries: Deliveries) {
  const { secret, log, limits, history, allowPrivateUrls } = dependencies
  const backlog = createBacklog()

  async function authenticate(id: string, request: Inbound): Promise<Verified & { webhook: Webhook }> {
    const webhook = await records.byId(id)
    if (!webhook) throw new PosternError('not_found', 'There is no webhook at this URL.')
    try {
      return {
        webhook,
        ...verify(
          request,
          pairsInForce(webhook.secrets).map((pair) => pair.secret),
          webhook,
        ),
      }
    } catch (error) {
      await records.noteRefusal(webhook.id, messageOf(error))
      throw error
    }
  }

  async function admit(webhook: Webhook, call: Call): Promise<void> {
    if (!webhook.enabled) throw new PosternError('forbidden', 'This webhook is turned off.')
    if (webhook.isOrphaned) {
      throw new PosternError('forbidden', 'Whoever made this webhook’s secret is no longer an admin. Have it rotated.')
    }
    await limits.admit(call)
  }

  /** Keyed, so that the store tells nothing of a body that is easy to guess. */
  function digestOf({ params }: Webhook, signed: Buffer, request: Inbound): string {
    const unsigned = Object.values(params)
      .filter(isUnsigned)
      .map((source) => unsignedValue(request, source))
    return secret.hash(JSON.stringify([createHash('sha256').update(signed).digest('hex'), unsigned]))
  }

  async function perform(delivery: string, work: Work, call: Call): Promise<object> {
    const started = performance.now()
    const elapsedMs = () => Math.round(performance.now() - started)
    try {
      const { result, rowCount } = await work(call)
      await deliveries.note(delivery, { status: 'succeeded', rowCount, elapsedMs: elapsedMs() })
      return result
    } catch (error) {
      await deliveries.note(delivery, { status: 'failed', error: codeOf(error), elapsedMs: elapsedMs() })
      history.refused(call, error)
      throw error
    }
  }

  async function send(webhookId: string, delivery: string, body: string, job: Job): Promise<void> {
    async function target() {
      const now = await records.byId(webhookId)
      if (!now?.enabled || now.isOrphaned || !now.callbackUrl) return undefined
      return { url: now.callbackUrl, secrets: pairsInForce(now.secrets).map((pair) => pair.callbackSecret) }
    }
    const onAttempt = (callbackAttempts: number, callbackStatus: number | null) =>
      deliveries.note(delivery, { callbackAttempts, callbackStatus })
    const callback = { id: `msg_${randomUUID()}`, body, target, onAttempt, fetch: tenantFetch(allowPrivateUrls) }
    await deliveries.note(delivery, { callback: await callBack(callback, job.signal) })
  }

  async function receive(id: string, request: Arrival): Promise<Receipt> {
    const { webhook, deliveryId, signed } = await authenticate(id, request)
    const { workspaceId, name, callbackUrl } = webhook
    const via = [{ type: 'webhook' as const, id: webhook.id, name, limits: webhook.limits }]
    const call = { ...request.call, caller: { ...callerOf(webhook), address: request.call.address }, via }
    await admit(webhook, call).catch((error: unknown) => {
      history.refused(call, error)
      throw error
    })

    const digest = signed && digestOf(webhook, signed, request)
    const callback = callbackUrl === undefined ? undefined : 'pending'
    const {
      id: delivery,
      status,
      isRepeat,
    } = await deliveries.claim({ workspaceId, webhookId: webhook.id, deliveryId, digest, callback })
    if (isRepeat) return { type: 'repeat', delivery, status }

    const release = () => deliveries.release(delivery)
    const report = (error: unknown) => log.error({ err: error }, 'a webhook’s callback failed')

    async function later(work: Work, job: Job): Promise<void> {
      const outcome = await perform(delivery, heldBy(job, work), { ...call, signal: job.signal }).then(
        (result) => ({ result }),
        (error: unknown) => ({ error: request.describe(error) }),
      )
      const type = 'result' in outcome ? 'delivery.succeeded' : 'delivery.failed'
      const data = { webhook: name, delivery, deliveryId, ...outcome }
      return send(webhook.id, delivery, JSON.stringify({ type, timestamp: new Date(), data }), job)
    }

    let work: Work
    try {
      work = await workFor(dependencies, webhook, call.caller, request)
      if (callback)
        backlog.add(workspaceId, request.body.length, (job) => later(work, job).catch(report).finally(release))
    } catch (error) {
      release()
      await deliveries.note(delivery, { status: 'failed', error: codeOf(error), callback: null })
      history.refused(call, error)
      throw error
    }
    if (callback) return { type: 'accepted', delivery, status }
    return { type: 'result', result: await perform(delivery, work, call).finally(release) }
  }

  return { receive, close: () => backlog.close() }
}
