import { PosternError } from '../../../shared/errors.ts'
import { defineProvider, providerSettings, type Provider } from './providers.ts'

type Environment = Record<string, string | undefined>

const kinds = ['openai', 'anthropic', 'gemini', 'ollama'] as const

/** A hosted provider needs its key. A server of one's own may have none, and Ollama has a usual address. */
const turnedOnBy = {
  openai: ['apiKey', 'baseUrl'],
  anthropic: ['apiKey'],
  gemini: ['apiKey'],
  ollama: ['baseUrl', 'model'],
}

/** The providers that the operator configured, the default one first. */
export function providersFromEnvironment(env: Environment): Provider[] {
  const providers = kinds.flatMap((kind) => readProvider(kind, env) ?? [])
  const preferred = env.NL_DEFAULT_PROVIDER?.trim().toLowerCase()
  if (!preferred) return providers

  const first = providers.find(({ name }) => name === preferred)
  if (first) return [first, ...providers.filter((provider) => provider !== first)]
  const remedy = kinds.some((kind) => kind === preferred)
    ? `which is not configured. Set ${preferred === 'ollama' ? 'OLLAMA_URL' : `${preferred.toUpperCase()}_API_KEY`}`
    : `which is not a provider. Use one of: ${kinds.join(', ')}`
  throw new PosternError('invalid_request', `NL_DEFAULT_PROVIDER is "${preferred}", ${remedy}.`)
}

function readProvider(kind: (typeof kinds)[number], env: Environment): Provider | undefined {
  const prefix = kind.toUpperCase()
  const variables: Record<string, string> = {
    baseUrl: kind === 'ollama' ? 'OLLAMA_URL' : `${prefix}_BASE_URL`,
    apiKey: `${prefix}_API_KEY`,
    model: `${prefix}_MODEL`,
    embeddingModel: `${prefix}_EMBEDDING_MODEL`,
    promptTokens: `${prefix}_PROMPT_TOKENS`,
    timeoutMs: `${prefix}_TIMEOUT_MS`,
  }
  const given = Object.fromEntries(
    Object.entries(variables).flatMap(([setting, variable]) => {
      const text = env[variable]?.trim()
      return text ? [[setting, /_(TOKENS|MS)$/.test(variable) ? Number(text) : text]] : []
    }),
  )
  if (!turnedOnBy[kind].some((setting) => setting in given)) return undefined

  const { data: settings, error } = providerSettings.safeParse({ kind, ...given })
  if (!settings) {
    const faults = error.issues.map(({ path, message }) => `${variables[String(path[0])]}: ${message}.`)
    throw new PosternError('invalid_request', faults.join(' '))
  }
  const provider = defineProvider(kind, settings)
  if (kind !== 'openai' || new URL(provider.baseUrl).hostname.endsWith('api.openai.com')) return provider
  // OPENAI_BASE_URL is how any compatible server is named, and most of those know only the older fields.
  const { model, embeddingModel } = provider
  return defineProvider(kind, { ...settings, kind: 'compatible', model, embeddingModel })
}
