import { randomBytes } from 'node:crypto'
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { Secret } from '../../store/secret.ts'
import type { Signature } from './definition.ts'

/** Two, so that a callback of ours can never pass for a delivery to us. */
const pair = z.object({ secret: z.string(), callbackSecret: z.string() })
export type Pair = z.infer<typeof pair>

const secrets = z.object({ current: pair, previous: pair.extend({ until: z.number() }).optional() })
export type Secrets = z.infer<typeof secrets>

const generate = () => `whsec_${randomBytes(32).toString('base64')}`

/** `given` is the secret of a sender that makes its own. */
export const newPair = (given?: string): Pair => ({ secret: given ?? generate(), callbackSecret: generate() })

export function checkSecret(secret: string, { scheme }: Signature): void {
  if (
    scheme === 'standard' &&
    !z
      .base64()
      .min(20)
      .safeParse(secret.replace(/^whsec_/, '')).success
  ) {
    const rule = 'A Standard Webhooks secret is whsec_ and at least 15 bytes in base64.'
    throw new PosternError('invalid_request', `${rule} Leave "secret" out, or rotate it, to have one made.`)
  }
}

/** The pair in use, and the one before it while its grace lasts. */
export const pairsInForce = ({ current, previous }: Secrets): Pair[] =>
  previous && previous.until > Date.now() ? [current, previous] : [current]

const contextOf = (webhookId: string) => `webhook ${webhookId}`

export const sealSecrets = (secret: Secret, webhookId: string, all: Secrets): string =>
  secret.encrypt(JSON.stringify(all), contextOf(webhookId))

export const openSecrets = (secret: Secret, webhookId: string, encrypted: string): Secrets =>
  secrets.parse(JSON.parse(secret.decrypt(encrypted, contextOf(webhookId))))
