import { createPrivateKey } from 'node:crypto'
import type { Agent } from 'node:http'
import { GoogleAuth, JWT, gaxios } from 'google-auth-library'
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { EngineOptions } from '../engine.ts'
import { networkFailure } from '../network-failure.ts'

/** Gives the access token for a request, or nothing for an emulator. */
export type TokenSource = () => Promise<string | undefined>

interface Choice {
  credentials?: string
  endpoint: URL
  allowAmbient: boolean
  /** Carries the exchange of a key for a token. */
  agent: Agent
  resolveHost: EngineOptions['resolveHost']
}

const scopes = ['https://www.googleapis.com/auth/bigquery']

/** Nothing else is read from a key: its `token_uri` and the like could send the agent anywhere. */
const serviceAccountKey = z.object({
  type: z.literal('service_account'),
  client_email: z.string().min(1),
  private_key: z.string(),
})

const oauthFailure = z.object({ error: z.string(), error_description: z.string().optional() })

export function tokenSource({ credentials, endpoint, allowAmbient, agent, resolveHost }: Choice): TokenSource {
  const key = credentials === undefined ? undefined : parseKey(credentials)
  // Without TLS a token could be read on the way, so none is fetched or sent.
  if (endpoint.protocol === 'http:') return () => Promise.resolve(undefined)
  if (key) {
    // Requests share one exchange, so one that hung would hold them all.
    const transporterOptions = { agent, timeout: 30_000 }
    const account = new JWT({ email: key.client_email, key: key.private_key, scopes, transporterOptions })
    return async () => {
      try {
        return (await account.getAccessToken()).token ?? undefined
      } catch (error) {
        // The library drops the agent's refusal of a host, so it is asked for again.
        await resolveHost('oauth2.googleapis.com', 443)
        return refused(error)
      }
    }
  }
  if (!allowAmbient) {
    throw notAllowed(`Give a service-account key as "credentials", or name this database in the agent's own config.`)
  }
  if (!endpoint.hostname.endsWith('.googleapis.com')) {
    throw notAllowed(`They go only to googleapis.com; for this endpoint, give a service-account key as "credentials".`)
  }
  const ambient = new GoogleAuth({ scopes })
  return () => ambient.getAccessToken().then((token) => token ?? undefined, refused)
}

function parseKey(text: string): z.infer<typeof serviceAccountKey> {
  try {
    const key = serviceAccountKey.parse(JSON.parse(text))
    createPrivateKey(key.private_key)
    return key
  } catch {
    // The parser's own message would quote the key.
    throw new PosternError(
      'invalid_request',
      'The credentials must be the whole JSON key of a service account, with "type": "service_account".',
    )
  }
}

const notAllowed = (advice: string) =>
  new PosternError('forbidden', `This database may not use the agent's own Google credentials. ${advice}`, {
    reason: 'refused_by_agent',
  })

/** The library's error is not kept as a cause, since it holds the signed request. */
function refused(error: unknown): never {
  const isHttp = error instanceof gaxios.GaxiosError
  if (isHttp && !error.response) throw networkFailure(error, "Google's token service")
  const { data } = oauthFailure.safeParse(isHttp ? error.response?.data : undefined)
  const said = data ? ` (${data.error_description ?? data.error})` : ''
  throw new PosternError(
    'database_unavailable',
    `Google gave no access token${said}. Check the service-account key or the agent's default credentials, and its clock.`,
    { reason: 'wrong_password' },
  )
}
