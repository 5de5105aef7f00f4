// First, because it must run before any schema is defined.
import './without-eval.ts'
import { engineOf, urlOfFields, type Connection } from '../../../../shared/connection.ts'
import { seal } from '../../../../shared/tunnel/sealing.ts'
import type { Agent } from '../../api/queries.ts'
import type { Details } from './details.ts'

const given = (text: string) => text.trim() || undefined

function urlOf(details: Details): string {
  const { engine, password } = details
  if (details.asUrl) return details.url.trim()
  if (engine === 'bigquery') {
    return urlOfFields({
      engine,
      project: given(details.project),
      dataset: given(details.dataset),
      location: given(details.location),
    })
  }
  const server = {
    host: given(details.host),
    port: Number(details.port) || undefined,
    database: given(details.database),
  }
  const security = engine === 'postgres' ? { sslmode: details.sslmode } : { tls: details.tls === 'on' }
  return urlOfFields({ engine, ...server, user: given(details.user), password, ...security })
}

/** What the API needs to reach a database: sealed to each of the agent's tokens, wherever the browser can. */
export async function attachmentOf(details: Details, agent: Agent, existingId?: string) {
  const url = urlOf(details)
  const connection: Connection =
    details.engine === 'bigquery' ? { url, credentials: given(details.credentials) } : { url, ca: given(details.ca) }
  if (!isSecureContext) return { agent: agent.id, ...connection }

  if (agent.tokens.length === 0)
    throw new Error(`Agent “${agent.name}” has no token to seal the connection to. Create one.`)
  const databaseId = existingId ?? crypto.randomUUID()
  const seals: Record<string, string> = {}
  for (const { id, publicKey } of agent.tokens) {
    const sealed = await seal(
      connection,
      databaseId,
      Uint8Array.from(atob(publicKey), (byte) => byte.charCodeAt(0)),
    )
    seals[id] = btoa(Array.from(sealed, (byte) => String.fromCharCode(byte)).join(''))
  }
  return { agent: agent.id, sealed: { databaseId, engine: engineOf(url), seals } }
}
