import type { Logger } from 'pino'
import type { Accounts } from '../access/accounts.ts'
import type { Authorize } from '../access/authorize.ts'
import type { Conversations } from '../ask/conversations.ts'
import type { Questions } from '../ask/questions.ts'
import type { Databases } from '../catalog/databases.ts'
import type { Discovery } from '../catalog/discovery.ts'
import type { Registration } from '../catalog/registration.ts'
import type { Schemas } from '../catalog/schemas.ts'
import type { Fleet } from '../fleet/fleet.ts'
import type { Secret } from '../store/secret.ts'
import type { Store } from '../store/store.ts'
import type { Providers } from '../translate/model/registry.ts'

/** What routes are given. `serve` makes it. */
export interface Services extends Accounts {
  log: Logger
  store: Store
  secret: Secret
  fleet: Fleet
  databases: Databases
  schemas: Schemas
  discovery: Discovery
  registration: Registration
  authorize: Authorize
  providers: Providers
  conversations: Conversations
  questions: Questions
  /** Where people reach this control plane, with no trailing slash. It never comes from a request's headers. */
  publicUrl: () => string
  /** Whether URLs that workspaces supply may lead into the control plane's own network. */
  allowPrivateUrls: boolean
  /** The first workspace is the operator's: only its admins see what spans workspaces. */
  operatorWorkspaceId: string
  /** The addresses and ranges whose X-Forwarded-For is believed. */
  trustedProxies?: string[]
  metricsToken?: string
  /** Where the agent's binaries are, if not in the package's own `release` folder. */
  binariesDir?: string
}
