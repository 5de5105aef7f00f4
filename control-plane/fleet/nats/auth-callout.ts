import type { Msg, NatsConnection } from 'nats'
import { z } from 'zod'
import { agentSubjects } from '../../../shared/tunnel/nats.ts'
import type { Agents } from '../agents.ts'
import type { NatsKey } from './keys.ts'
import { account } from './server-config.ts'

const request = z.object({
  nats: z.object({
    user_nkey: z.string(),
    server_id: z.object({ id: z.string() }),
    connect_opts: z.object({ auth_token: z.string().default('') }),
  }),
})

/** Tells NATS who may connect: the holder of a token, and only to that token's own subjects. */
export function answerAuthCallout(nats: NatsConnection, issuer: NatsKey, identify: Agents['identify']) {
  async function answer(message: Msg) {
    const payload = Buffer.from(message.string().split('.')[1] ?? '', 'base64url').toString()
    const { user_nkey: sub, server_id: server, connect_opts: login } = request.parse(JSON.parse(payload)).nats
    const identity = await identify(login.auth_token)
    const verdict = identity
      ? { jwt: jwt(issuer, { sub, aud: account, name: identity.agentId, nats: permissions(identity.tokenId) }) }
      : { error: 'unknown or revoked agent token' }
    message.respond(
      jwt(issuer, { sub, aud: server.id, nats: { ...verdict, type: 'authorization_response', version: 2 } }),
    )
  }
  return nats.subscribe('$SYS.REQ.USER.AUTH', {
    queue: 'control-plane',
    // With no answer NATS refuses the client, which is right when the store cannot be asked.
    callback: (error, message) => void (error ?? answer(message).catch(() => undefined)),
  })
}

function permissions(tokenId: string) {
  const base = agentSubjects(tokenId)
  return {
    pub: { allow: [`${base}.open.*`, `${base}.up.*`] },
    sub: { allow: [`${base}.down.*`] },
    // No limits of ours on top of the server's.
    subs: -1,
    data: -1,
    payload: -1,
    type: 'user',
    version: 2,
  }
}

function jwt(issuer: NatsKey, claims: object): string {
  const header = { typ: 'JWT', alg: 'ed25519-nkey' }
  const body = { ...claims, iss: issuer.publicKey, iat: Math.floor(Date.now() / 1000) }
  const signed = [header, body].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')
  return `${signed}.${issuer.sign(signed)}`
}
