import { createPrivateKey, createPublicKey, sign } from 'node:crypto'
import { Prefix } from 'nkeys.js'
import { Codec } from 'nkeys.js/lib/codec.js'
import type { Secret } from '../../store/secret.ts'

export interface NatsKey {
  publicKey: string
  sign(message: string): string
}

/**
 * The control plane's own NATS user, and the issuer that vouches for agents. Both come from the secret, so the
 * server's config holds only public keys.
 */
export function natsKeys(secret: Secret): { user: NatsKey; issuer: NatsKey } {
  return { user: nkey(Prefix.User, secret.key('nats user')), issuer: nkey(Prefix.Account, secret.key('nats issuer')) }
}

const ed25519Header = Buffer.from('302e020100300506032b657004220420', 'hex')

// Node's Ed25519 rather than the library's, which is JavaScript and would take 30 ms for each agent that connects.
function nkey(prefix: Prefix, seed: Buffer): NatsKey {
  const key = createPrivateKey({ key: Buffer.concat([ed25519Header, seed]), format: 'der', type: 'pkcs8' })
  const raw = createPublicKey(key).export({ format: 'der', type: 'spki' }).subarray(-32)
  return {
    publicKey: Buffer.from(Codec.encode(prefix, raw)).toString(),
    sign: (message) => sign(null, Buffer.from(message), key).toString('base64url'),
  }
}
