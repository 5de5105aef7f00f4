import type { Accounts } from '../access/accounts.ts'
import type { Authorize } from '../access/authorize.ts'
import type { Foundation } from '../access/foundation.ts'
import type { History } from '../access/history/history.ts'
import type { Limits } from '../access/limits/limits.ts'
import type { Policies } from '../access/policies/policies.ts'
import type { Visible } from '../access/visible.ts'
import type { Conversations } from '../ask/conversations.ts'
import type { Questions } from '../ask/questions.ts'
import type { Databases } from '../catalog/databases.ts'
import type { Discovery } from '../catalog/discovery.ts'
import type { Registration } from '../catalog/registration.ts'
import type { Schemas } from '../catalog/schemas.ts'
import type { Fleet } from '../fleet/fleet.ts'
import type { SavedQueries } from '../saved/saved-queries.ts'
import type { Webhooks } from '../saved/webhooks/webhooks.ts'
import type { Providers } from '../translate/model/registry.ts'

/** What routes are given. `serve` makes it. */
export interface Services extends Foundation, Accounts {
  fleet: Fleet
  databases: Databases
  schemas: Schemas
  discovery: Discovery
  registration: Registration
  policies: Policies
  visible: Visible
  authorize: Authorize
  limits: Limits
  history: History
  providers: Providers
  conversations: Conversations
  questions: Questions
  savedQueries: SavedQueries
  webhooks: Webhooks
  /** Where people reach this control plane, with no trailing slash. It never comes from a request's headers. */
  publicUrl: () => string
  /** The first workspace is the operator's: only its admins see what spans workspaces. */
  operatorWorkspaceId: string
  /** The addresses and ranges whose X-Forwarded-For is believed. */
  trustedProxies?: string[]
  metricsToken?: string
  /** Where the agent's binaries are, if not in the package's own `release` folder. */
  binariesDir?: string
}
