import type { Logger } from 'pino'
import type { Secret } from '../store/secret.ts'
import type { Store } from '../store/store.ts'

/** What the control plane gives to each of its services. */
export interface Foundation {
  store: Store
  secret: Secret
  log: Logger
  /** Whether URLs that workspaces supply may lead into the control plane's own network. */
  allowPrivateUrls: boolean
}
