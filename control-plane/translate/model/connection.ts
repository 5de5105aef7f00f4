import { setTimeout as sleep } from 'node:timers/promises'
import OpenAI, { APIConnectionError, APIError } from 'openai'
import { deadline } from '../../../shared/deadline.ts'
import { PosternError, messageOf, systemCodeOf } from '../../../shared/errors.ts'
import { fetchPublic } from '../../access/public-fetch.ts'
import type { Provider } from './providers.ts'

const retries = 2
const firstPauseMs = 400
/** A person is waiting: past this, falling back or failing serves them better. */
const longestPauseMs = 15_000

/**
 * Makes one call to a provider within its time limit, trying again when that can help. The SDK's own retries are off,
 * since it sleeps for as long as the server says and cannot be cancelled meanwhile.
 */
export async function callProvider<Reply>(
  provider: Provider,
  call: (client: OpenAI, signal: AbortSignal) => Promise<Reply>,
  signal: AbortSignal,
): Promise<Reply> {
  const client = clientFor(provider)
  const late = `gave no reply within ${provider.timeoutMs / 1000} s.`
  const limit = deadline(signal, provider.timeoutMs, () => late)
  try {
    for (let retry = 0; ; retry++) {
      try {
        return await call(client, limit.signal)
      } catch (error) {
        signal.throwIfAborted()
        if (limit.signal.aborted) throw unavailable(provider, late)
        const pauseMs = askedPauseMs(error) ?? firstPauseMs * 2 ** retry * (1 - Math.random() / 4)
        if (retry === retries || !isPassing(error) || pauseMs > longestPauseMs) throw explain(provider, error)
        // An abort ends the pause early, and the next call reports it.
        await sleep(pauseMs, undefined, { signal: limit.signal }).catch(() => undefined)
      }
    }
  } finally {
    limit.clear()
  }
}

function clientFor({ baseUrl, apiKey, publicOnly }: Provider): OpenAI {
  // The SDK adds headers from OPENAI_* variables, which are the operator's and not for every provider to see.
  const headers = {
    accept: 'application/json',
    'content-type': 'application/json',
    ...(apiKey && { authorization: `Bearer ${apiKey}` }),
  }
  const send = publicOnly ? fetchPublic : fetch
  return new OpenAI({
    baseURL: baseUrl,
    apiKey: 'set in fetch',
    maxRetries: 0,
    logLevel: 'off',
    fetch: (url, init) => send(new URL(url instanceof Request ? url.url : url), { ...init, headers }),
  })
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof APIError && typeof error.status === 'number' ? error.status : undefined
}

function isPassing(error: unknown): boolean {
  if (error instanceof APIConnectionError) return !(error.cause instanceof PosternError)
  const status = statusOf(error) ?? 0
  // An empty account is a 429 too, but waiting does not fill it.
  return (status === 429 && systemCodeOf(error) !== 'insufficient_quota') || status === 408 || status >= 500
}

function askedPauseMs(error: unknown): number | undefined {
  const asked = error instanceof APIError && error.headers instanceof Headers && error.headers.get('retry-after')
  if (!asked) return undefined
  const pauseMs = Number.isNaN(Number(asked)) ? Date.parse(asked) - Date.now() : Number(asked) * 1000
  return Number.isNaN(pauseMs) ? undefined : Math.max(0, pauseMs)
}

function explain(provider: Provider, error: unknown): PosternError {
  if (error instanceof PosternError) return error
  if (error instanceof APIConnectionError) {
    const cause = rootCause(error)
    if (cause instanceof PosternError) return unavailable(provider, `cannot be used. ${cause.message}`)
    const remedy = provider.kind === 'ollama' ? 'Start it with: ollama serve' : 'Check its address.'
    const { host } = new URL(provider.baseUrl)
    return unavailable(provider, `cannot be reached at ${host} (${systemCodeOf(cause) ?? messageOf(cause)}). ${remedy}`)
  }
  const status = statusOf(error)
  if (status === undefined) return unavailable(provider, "did not reply in OpenAI's format. Check its address.")
  // Not quoted, because providers repeat part of the key.
  if (status === 401 || status === 403) return unavailable(provider, `refused the API key (${status}). Check the key.`)

  const whole = provider.apiKey ? messageOf(error).replaceAll(provider.apiKey, '…') : messageOf(error)
  const said = `answered "${whole.slice(0, 300)}".`
  if (status === 404) {
    const remedy = provider.kind === 'ollama' ? `Run: ollama pull ${provider.model}` : 'Check its address and model.'
    return unavailable(provider, `${said} ${remedy}`)
  }
  if (/context.(length|window|size)|prompt is too long/i.test(whole)) {
    return unavailable(provider, `${said} Lower its prompt budget, which is ${provider.promptTokens} tokens.`)
  }
  const pauseMs = askedPauseMs(error)
  return unavailable(provider, said, pauseMs === undefined ? undefined : Math.ceil(pauseMs / 1000))
}

const rootCause = (error: Error): Error => (error.cause instanceof Error ? rootCause(error.cause) : error)

function unavailable({ name }: Provider, what: string, retryAfterSeconds?: number): PosternError {
  return new PosternError('model_unavailable', `The model provider "${name}" ${what}`, { retryAfterSeconds })
}
