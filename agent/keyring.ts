import type { Connection } from '../shared/connection.ts'
import { PosternError } from '../shared/errors.ts'
import type { DatabaseRef, Token } from '../shared/tunnel/frames.ts'
import { sealingSeedOf } from '../shared/tunnel/token.ts'

export interface Keyring {
  unseal(database: DatabaseRef): Promise<Connection>
  /** Seals the connection again, to the current token's own key. */
  reseal(database: DatabaseRef): Promise<Uint8Array>
}

/** Opens what was sealed to the agent's token or, during a rotation, to the one before it. */
export function createKeyring(token: Token, previous?: Token): Keyring {
  // Loaded on first use, which never comes for an agent whose databases are all its own.
  const sealing = () => import('../shared/tunnel/sealing.ts')
  const keysOf = async (owner: Token) => (await sealing()).deriveSealingKeys(sealingSeedOf(owner))

  async function unseal({ id, name, sealed }: DatabaseRef): Promise<Connection> {
    for (const owner of previous ? [token, previous] : [token]) {
      const connection = await (await keysOf(owner)).unseal(sealed, id)
      if (connection) return connection
    }
    throw new PosternError(
      'database_unavailable',
      `The connection of "${name}" was sealed to another token. Start the agent with --previous-token, or enter the URL again.`,
      { reason: 'cannot_unseal' },
    )
  }

  return {
    unseal,
    async reseal(database) {
      const { seal } = await sealing()
      return seal(await unseal(database), database.id, (await keysOf(token)).publicKey)
    },
  }
}
