import { PosternError } from '../../../shared/errors.ts'
import type { Caller } from '../../access/caller.ts'
import { checkTenantUrl } from '../../access/public-fetch.ts'
import type { Visible } from '../../access/visible.ts'
import { badParameter, readArgument, type Parameter } from '../parameters/values.ts'
import { webhookSettings, type WebhookDefinition, type WebhookSettings } from './definition.ts'
import { createDeliveries } from './deliveries.ts'
import { createReceiver, type ReceiverDependencies } from './receiver.ts'
import { createRecords, type Fields, type Webhook } from './records.ts'
import { checkSecret, newPair, pairsInForce, type Pair } from './secrets.ts'
import { isUnsigned, namesIn } from './sources.ts'

export type Webhooks = ReturnType<typeof createWebhooks>

interface Dependencies extends ReceiverDependencies {
  visible: Visible
}

/** Throws unless each source feeds a parameter that there is, and may be believed. */
function checkSources({ params, trustUnsigned }: WebhookSettings, declared: Parameter[]): void {
  for (const [name, source] of Object.entries(params)) {
    const parameter = declared.find((each) => each.name === name)
    if (!parameter)
      throw badParameter(name, `is unknown. It takes ${declared.map((each) => each.name).join(', ') || 'none'}.`)
    if (typeof source !== 'string') readArgument(parameter, source.value)
    else if (isUnsigned(source) && !trustUnsigned) {
      const risk = `comes from ${source}, which no signature covers: whoever relays a request could change it.`
      throw badParameter(name, `${risk} Take it from the body, or set "trustUnsigned".`)
    }
  }
}

export function createWebhooks(dependencies: Dependencies) {
  const { visible, savedQueries, allowPrivateUrls } = dependencies
  const records = createRecords(dependencies)
  const deliveries = createDeliveries(dependencies)
  const receiver = createReceiver(dependencies, records, deliveries)

  async function targetOf(caller: Caller, { savedQuery, database, question }: WebhookDefinition) {
    if (savedQuery !== undefined && question === undefined) {
      const query = await savedQueries.find(caller, savedQuery)
      if (database === undefined || database === query.database) {
        return { savedQueryId: query.id, databaseId: null, declared: query.params }
      }
    } else if (savedQuery === undefined && question !== undefined && database !== undefined) {
      const declared = namesIn(question).map((name) => ({ name, type: 'text' }))
      return { savedQueryId: null, databaseId: (await visible.find(caller, database)).id, declared }
    }
    throw new PosternError('invalid_request', 'Give either "savedQuery", or "question" with "database".')
  }

  async function check(caller: Caller, definition: WebhookDefinition, pairs: Pair[]): Promise<Fields> {
    const settings = webhookSettings.strip().parse(definition)
    const { declared, ...target } = await targetOf(caller, definition)
    checkSources(settings, declared)
    for (const { secret } of pairs) checkSecret(secret, settings.signature)
    if (settings.callbackUrl) await checkTenantUrl(new URL(settings.callbackUrl), allowPrivateUrls)
    return { name: definition.name, ...target, settings }
  }

  return {
    find: records.find,
    list: records.list,
    remove: records.remove,
    receive: receiver.receive,
    deliveries: ({ id }: Webhook, limit: number) => deliveries.recent(id, limit),

    async create(caller: Caller, definition: WebhookDefinition, secret?: string): Promise<Webhook & Pair> {
      const current = newPair(secret)
      await records.create(caller, await check(caller, definition, [current]), { current })
      return { ...(await records.find(caller.workspaceId, definition.name)), ...current }
    },

    async replace(caller: Caller, { id, secrets }: Webhook, definition: WebhookDefinition): Promise<Webhook> {
      await records.replace(id, await check(caller, definition, pairsInForce(secrets)))
      return records.find(caller.workspaceId, definition.name)
    },

    async rotate(
      caller: Caller,
      webhook: Webhook,
      { secret, graceSeconds = 0 }: { secret?: string; graceSeconds?: number },
    ) {
      const current = newPair(secret)
      checkSecret(current.secret, webhook.signature)
      // A secret that was out of force must not come back into it.
      const hasGrace = graceSeconds > 0 && !webhook.isOrphaned
      const previous = hasGrace ? { ...webhook.secrets.current, until: Date.now() + 1000 * graceSeconds } : undefined
      await records.setSecrets(webhook.id, { current, previous }, caller)
      return current
    },

    async close(): Promise<void> {
      await receiver.close()
      deliveries.close()
    },
  }
}
