import { createCallers } from './callers.ts'
import { createIssuedTokens } from './end-users/issued-tokens.ts'
import { createIssuers } from './end-users/issuers.ts'
import { createMintedTokens } from './end-users/minted-tokens.ts'
import type { Foundation } from './foundation.ts'
import { createInvitations } from './invitations.ts'
import { createKeys } from './keys.ts'
import { createMembers } from './members.ts'
import { createSessions } from './sessions.ts'
import { createSetup } from './setup.ts'
import { createUsers } from './users.ts'
import { createWorkspaces } from './workspaces.ts'

export type Accounts = ReturnType<typeof createAccounts>

/** Everything that knows who callers are. */
export function createAccounts(foundation: Foundation, firstWorkspaceId: string) {
  const { store, secret } = foundation
  const keys = createKeys(store, secret)
  const users = createUsers(store)
  const mintedTokens = createMintedTokens(secret, keys)
  const issuers = createIssuers(foundation)
  const issuedTokens = createIssuedTokens(issuers, firstWorkspaceId)
  return {
    callers: createCallers({ store, keys, mintedTokens, issuedTokens }),
    issuers,
    mintedTokens,
    keys,
    users,
    sessions: createSessions(store, secret),
    members: createMembers(store, keys),
    invitations: createInvitations(store, secret, users),
    workspaces: createWorkspaces(store, secret),
    setup: createSetup(store, secret, firstWorkspaceId),
  }
}
