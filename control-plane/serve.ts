import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { setFlagsFromString } from 'node:v8'
import { PosternError, messageOf, systemCodeOf } from '../shared/errors.ts'
import { keepWasmUnoptimized } from '../shared/wasm.ts'
import { createAccounts } from './access/accounts.ts'
import { createAuthorize } from './access/authorize.ts'
import { ensureFirstWorkspace } from './access/first-workspace.ts'
import { createHistory } from './access/history/history.ts'
import { createLimits } from './access/limits/limits.ts'
import { createPolicies } from './access/policies/policies.ts'
import { createVisible } from './access/visible.ts'
import { createApi } from './api/api.ts'
import { createConversations } from './ask/conversations.ts'
import { createQuestions } from './ask/questions.ts'
import { createDatabases } from './catalog/databases.ts'
import { startDiscovery } from './catalog/discovery.ts'
import { createRegistration } from './catalog/registration.ts'
import { createSchemas } from './catalog/schemas.ts'
import { createFleet } from './fleet/fleet.ts'
import { createLog } from './log.ts'
import { createSavedQueries } from './saved/saved-queries.ts'
import { createWebhooks } from './saved/webhooks/webhooks.ts'
import type { Settings } from './settings.ts'
import { startEmbeddedPostgres } from './store/embedded/server.ts'
import { createSecret, passphraseIn } from './store/secret.ts'
import { openStore } from './store/store.ts'
import { providersFromEnvironment } from './translate/model/environment.ts'
import { createProviders } from './translate/model/registry.ts'

export interface ControlPlane {
  url: string
  tunnelAddress: string
  /** The one-time link that creates the owner, while there is none. */
  setupUrl?: string
}

export interface Lifetime {
  /** Registers a step of shutting down. The steps run last first, also when starting fails part-way. */
  defer: (step: () => unknown) => void
  /** Told of the first admin key the moment that it exists: a later step may fail, and it is shown only once. */
  onGeneratedKey: (key: string) => void
}

/** Orchestrators allow 30 s between SIGTERM and SIGKILL. */
const drainMs = { requests: 20_000, relayed: 5000 }

/** Wires the control plane together and starts it. */
export async function serve(settings: Settings, { defer, onGeneratedKey }: Lifetime): Promise<ControlPlane> {
  keepWasmUnoptimized()
  // Left to itself, V8 lets garbage grow to four times what is live, as it does in a long export of the history.
  setFlagsFromString('--heap-growing-percent=100')
  const log = createLog(settings.logLevel)
  const environment = providersFromEnvironment(settings.env)
  if (settings.passphrase && settings.passphrase.length < 24) {
    log.warn('POSTERN_SECRET is short enough to guess. Make one with: openssl rand -base64 32')
  }
  const secret = createSecret(settings.passphrase ?? passphraseIn(settings.dataDir))

  let { databaseUrl } = settings
  if (!databaseUrl) {
    const onRestart = () => log.warn('the embedded Postgres stopped; starting it again')
    const postgres = await startEmbeddedPostgres(join(settings.dataDir, 'postgres'), { onRestart })
    defer(() => postgres.stop())
    databaseUrl = postgres.url
  }
  const store = await openStore(databaseUrl)
  defer(() => store.destroy())
  const workspace = await ensureFirstWorkspace(store, secret, settings.adminKey)
  if (workspace.generatedKey) onGeneratedKey(workspace.generatedKey)
  const foundation = { store, secret, log, allowPrivateUrls: settings.allowPrivateUrls }
  const accounts = createAccounts(foundation, workspace.id)

  const databases = createDatabases(store)
  const schemas = createSchemas(store, databases)
  const fleet = createFleet(settings.tunnel, { store, secret, log, claim: databases.claim })
  defer(() => fleet.close(drainMs.relayed))
  const discovery = startDiscovery({ fleet, databases, schemas, log, intervalMs: settings.rediscoverMs })
  defer(() => discovery.stop())
  const catalog = { ...foundation, ...accounts, fleet, databases, schemas, discovery }

  const policies = createPolicies(catalog)
  const visible = createVisible({ ...catalog, policies })
  const authorize = createAuthorize({ ...catalog, policies, visible })
  const limits = createLimits({ ...catalog, operatorLimits: settings.operatorLimits })
  defer(() => limits.close())
  const history = createHistory(catalog)
  defer(() => history.close())
  const access = { ...catalog, policies, visible, authorize, limits, history }

  const providers = createProviders({ ...foundation, environment })
  const conversations = createConversations(store)
  const questions = createQuestions({ ...access, providers, conversations })
  const asking = { ...access, providers, conversations, questions }
  const savedQueries = createSavedQueries(asking)
  const saved = { ...asking, savedQueries }
  const webhooks = createWebhooks(saved)
  defer(() => webhooks.close())

  const publicUrl = () => settings.publicUrlFor((api.server.address() as AddressInfo).port)
  const { api, drain } = await createApi({
    ...saved,
    webhooks,
    registration: createRegistration(catalog),
    publicUrl,
    operatorWorkspaceId: workspace.id,
    trustedProxies: settings.trustedProxies,
    metricsToken: settings.metricsToken,
    binariesDir: settings.binariesDir,
  })

  const tunnelAddress = await fleet.listen()
  const { host, port } = settings
  await api.listen({ host, port }).catch((error: unknown) => {
    const why = systemCodeOf(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error)
    throw new PosternError('conflict', `Cannot listen on port ${port}: ${why}. Choose another --port.`)
  })
  defer(async () => {
    await drain(drainMs.requests)
    await api.close()
  })
  // Before the drain, which a watch would never let finish.
  defer(() => savedQueries.close())
  const setupToken = await accounts.setup.newToken()
  return { url: publicUrl(), tunnelAddress, setupUrl: setupToken && `${publicUrl()}/setup#${setupToken}` }
}
