import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'

export const providerKinds = ['openai', 'anthropic', 'gemini', 'ollama', 'compatible'] as const
type ProviderKind = (typeof providerKinds)[number]

/** What a request may hold beyond the model and the messages. Some server refuses each of them. */
export type OptionalField = 'temperature' | 'json_schema' | 'json_object' | 'max_tokens' | 'max_completion_tokens'

/** A server that speaks OpenAI's protocol, with all that is needed to call it. */
export interface Provider {
  name: string
  kind: ProviderKind
  baseUrl: string
  apiKey?: string
  model: string
  embeddingModel?: string
  /** No prompt is longer than this. */
  promptTokens: number
  replyTokens: number
  /** For one reply, with its retries. */
  timeoutMs: number
  fields: readonly OptionalField[]
  /** Set for an address that a tenant chose, which must not lead into the control plane's own network. */
  publicOnly: boolean
}

const wholeNumber = z.int({
  error: ({ code }) => (code === 'invalid_type' ? 'must be a whole number, in plain digits' : undefined),
})

/** What a person says about a provider. The rest comes from its kind. */
export const providerSettings = z.object({
  kind: z.enum(providerKinds),
  baseUrl: z
    .url({ protocol: /^https?$/, error: 'must be an http:// or https:// address' })
    .max(2000)
    .refine((url) => !/[?#]|\/\/[^/]*@/.test(url), 'must hold no user, password or query')
    .optional(),
  apiKey: z
    .string()
    .trim()
    .regex(/^[!-~]{1,4000}$/, 'must be printable ASCII without spaces')
    .optional(),
  model: z.string().min(1).max(200).optional(),
  embeddingModel: z.string().min(1).max(200).optional(),
  promptTokens: wholeNumber.min(1500).max(2_000_000).optional(),
  timeoutMs: wholeNumber.min(100).max(600_000).optional(),
})
export type ProviderSettings = z.infer<typeof providerSettings>

type Defaults = Pick<Provider, 'promptTokens' | 'replyTokens' | 'timeoutMs' | 'fields'> &
  Partial<Pick<Provider, 'baseUrl' | 'model' | 'embeddingModel'>> & {
    /** Where OpenAI's routes are on a server that was named without a path. */
    path: string
  }

// A reasoning model's thoughts count against the reply's limit, so that limit is generous.
const hosted = { promptTokens: 24_000, replyTokens: 8192, timeoutMs: 60_000 }

const defaults: Record<ProviderKind, Defaults> = {
  openai: {
    ...hosted,
    baseUrl: 'https://api.openai.com',
    path: '/v1',
    model: 'gpt-4o',
    embeddingModel: 'text-embedding-3-small',
    fields: ['temperature', 'json_schema', 'max_completion_tokens'],
  },
  anthropic: {
    ...hosted,
    baseUrl: 'https://api.anthropic.com',
    path: '/v1',
    model: 'claude-sonnet-4-6',
    // Newer models answer 400 to a temperature, and response_format is ignored or refused.
    fields: ['max_tokens'],
  },
  gemini: {
    ...hosted,
    baseUrl: 'https://generativelanguage.googleapis.com',
    path: '/v1beta/openai',
    model: 'gemini-flash-latest',
    embeddingModel: 'gemini-embedding-001',
    fields: ['temperature', 'json_schema', 'max_tokens'],
  },
  ollama: {
    baseUrl: 'http://localhost:11434',
    path: '/v1',
    model: 'llama3',
    embeddingModel: 'nomic-embed-text',
    // Together within the 4,096 tokens that a small machine gets: Ollama silently cuts the start of a longer prompt.
    promptTokens: 3000,
    replyTokens: 1024,
    timeoutMs: 180_000,
    // It ignores max_completion_tokens.
    fields: ['temperature', 'json_schema', 'max_tokens'],
  },
  compatible: {
    ...hosted,
    replyTokens: 4096,
    path: '',
    fields: ['temperature', 'json_schema', 'json_object', 'max_tokens'],
  },
}

export function defineProvider(name: string, settings: ProviderSettings, { publicOnly = false } = {}): Provider {
  const usual = defaults[settings.kind]
  const { kind, apiKey, baseUrl = usual.baseUrl, model = usual.model, embeddingModel = usual.embeddingModel } = settings
  if (!baseUrl || !model) {
    throw new PosternError('invalid_request', `A provider of kind "${kind}" needs a baseUrl and a model.`)
  }
  const url = new URL(baseUrl)
  return {
    name,
    kind,
    baseUrl: url.origin + (url.pathname.replace(/\/+$/, '') || usual.path),
    apiKey,
    model,
    embeddingModel,
    promptTokens: settings.promptTokens ?? usual.promptTokens,
    replyTokens: usual.replyTokens,
    timeoutMs: settings.timeoutMs ?? usual.timeoutMs,
    fields: usual.fields,
    publicOnly,
  }
}
