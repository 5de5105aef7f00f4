import { createHmac, timingSafeEqual } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'
import { Webhook as StandardWebhook } from 'standardwebhooks'
import { PosternError } from '../../../shared/errors.ts'
import type { Signature, WebhookSettings } from './definition.ts'

/** A request as it arrived. */
export interface Inbound {
  body: Buffer
  headers: IncomingHttpHeaders
  query: Record<string, string | string[]>
}

export interface Verified {
  /** The sender's id for the delivery. */
  deliveryId?: string
  /** What the signature covers, where that does not include the id, and so a replay could come under a new one. */
  signed?: Buffer
}

type Settings = Pick<WebhookSettings, 'signature' | 'replayWindowSeconds'>

const refuse = (why: string) => new PosternError('unauthorized', why)

export function headerIn({ headers }: Inbound, name: string): string | undefined {
  const value = headers[name.toLowerCase()]
  return typeof value === 'string' ? value : undefined
}

function required(request: Inbound, name: string): string {
  const value = headerIn(request, name)
  if (!value) throw refuse(`The header "${name}" is missing.`)
  return value
}

function idIn(request: Inbound, name: string): string {
  const id = required(request, name)
  if (id.length > 255) throw refuse(`The header "${name}" has more than 255 characters.`)
  return id
}

function timestampIn(request: Inbound, name: string, windowSeconds: number): number {
  const text = required(request, name)
  if (!/^[1-9]\d{0,10}$/.test(text)) throw refuse(`The header "${name}" must hold Unix time in seconds.`)
  if (Math.abs(Math.floor(Date.now() / 1000) - Number(text)) > windowSeconds) {
    throw refuse(`The timestamp is more than ${windowSeconds} seconds from now. Sign again, or check the clock.`)
  }
  return Number(text)
}

function requireMatch(given: string[], expected: string[]): void {
  const areEqual = (one: Buffer, other: Buffer) => one.length === other.length && timingSafeEqual(one, other)
  if (given.some((each) => expected.some((good) => areEqual(Buffer.from(each), Buffer.from(good))))) return
  throw refuse('The signature does not match. Check the secret, and sign the body exactly as it is sent.')
}

/** The library's own `verify` has a fixed window of five minutes, so it signs and the window is checked here. */
function verifyStandard(request: Inbound, secrets: string[], windowSeconds: number): Verified {
  const given = required(request, 'webhook-signature').split(' ')
  const deliveryId = idIn(request, 'webhook-id')
  const sentAt = new Date(1000 * timestampIn(request, 'webhook-timestamp', windowSeconds))
  requireMatch(
    given,
    secrets.map((secret) => new StandardWebhook(secret).sign(deliveryId, sentAt, request.body)),
  )
  return { deliveryId }
}

function verifyHmac(
  request: Inbound,
  secrets: string[],
  windowSeconds: number,
  hmac: Signature & { scheme: 'hmac' },
): Verified {
  const { header, prefix, encoding, algorithm, idHeader, timestampHeader } = hmac
  const value = required(request, header)
  if (!value.startsWith(prefix)) throw refuse(`The header "${header}" must start with "${prefix}".`)
  const given = value.slice(prefix.length)
  const stamp = timestampHeader ? `${timestampIn(request, timestampHeader, windowSeconds)}.` : ''
  const signed = Buffer.concat([Buffer.from(stamp), request.body])
  requireMatch(
    [encoding === 'hex' ? given.toLowerCase() : given],
    secrets.map((secret) => createHmac(algorithm, secret).update(signed).digest(encoding)),
  )
  return { deliveryId: idHeader && idIn(request, idHeader), signed: hmac.allowRepeatedBodies ? undefined : signed }
}

/** Throws `unauthorized` unless one of the secrets signed the request, and recently. */
export function verify(request: Inbound, secrets: string[], { signature, replayWindowSeconds }: Settings): Verified {
  return signature.scheme === 'standard'
    ? verifyStandard(request, secrets, replayWindowSeconds)
    : verifyHmac(request, secrets, replayWindowSeconds, signature)
}

/** The Standard Webhooks headers for a call of ours. During a rotation it carries a signature of each secret. */
export function signedHeaders(id: string, body: string, secrets: string[]): Record<string, string> {
  const now = new Date()
  return {
    'webhook-id': id,
    'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
    'webhook-signature': secrets.map((secret) => new StandardWebhook(secret).sign(id, now, body)).join(' '),
  }
}
