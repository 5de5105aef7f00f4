// HPKE (RFC 9180) over Web Crypto alone, so that the dashboard seals with this same code.
import { Aes128Gcm, CipherSuite, DhkemP256HkdfSha256, HkdfSha256 } from '@hpke/core'
import { connection, type Connection } from '../connection.ts'

const suite = new CipherSuite({ kem: new DhkemP256HkdfSha256(), kdf: new HkdfSha256(), aead: new Aes128Gcm() })
const utf8 = (text: string) => new TextEncoder().encode(text)
const info = utf8('postern connection v1')

export interface SealingKeys {
  publicKey: Uint8Array
  /** Undefined when it was sealed to another key or for another database, or was changed since. */
  unseal(sealed: Uint8Array, databaseId: string): Promise<Connection | undefined>
}

export async function deriveSealingKeys(seed: Uint8Array): Promise<SealingKeys> {
  const recipientKey = await suite.kem.deriveKeyPair(seed)
  return {
    publicKey: new Uint8Array(await suite.kem.serializePublicKey(recipientKey.publicKey)),
    async unseal(sealed, databaseId) {
      const enc = Uint8Array.from(sealed.subarray(0, suite.kem.encSize))
      const ciphertext = Uint8Array.from(sealed.subarray(suite.kem.encSize))
      try {
        const plain = await suite.open({ recipientKey, enc, info }, ciphertext, utf8(databaseId))
        return connection.parse(JSON.parse(new TextDecoder().decode(plain)))
      } catch {
        return undefined
      }
    },
  }
}

/** Only the holder of the token can open the result, and only as that database. */
export async function seal(secret: Connection, databaseId: string, publicKey: Uint8Array): Promise<Uint8Array> {
  const recipientPublicKey = await suite.kem.deserializePublicKey(Uint8Array.from(publicKey))
  const { enc, ct } = await suite.seal({ recipientPublicKey, info }, utf8(JSON.stringify(secret)), utf8(databaseId))
  return Uint8Array.of(...new Uint8Array(enc), ...new Uint8Array(ct))
}
