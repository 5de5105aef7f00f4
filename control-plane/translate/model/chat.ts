import { LRUCache } from 'lru-cache'
import type OpenAI from 'openai'
import { z } from 'zod'
import { messageOf } from '../../../shared/errors.ts'
import type { Usage } from '../translator.ts'
import { callProvider, statusOf } from './connection.ts'
import type { OptionalField, Provider } from './providers.ts'

export interface Message {
  role: 'system' | 'user' | 'assistant'
  content: string
}

export interface ChatRequest {
  messages: Message[]
  /** The JSON to ask for. Not every server obeys, so the prompt must describe it too. */
  shape: z.ZodType
  /** 0 by default, so that the same question gets the same SQL. */
  temperature?: number
  replyTokens?: number
}

export interface ChatReply {
  text: string
  /** The model was stopped before it had finished. */
  cutOff: boolean
  usage: Usage
}

const text = z.union([
  z.string(),
  z
    .array(z.object({ type: z.string(), text: z.string().optional() }))
    .transform((parts) => parts.map((part) => (part.type === 'text' ? part.text : '')).join('')),
])
const choice = z.object({
  finish_reason: z.string().nullish(),
  message: z.object({ content: text.nullish(), refusal: z.string().nullish() }),
})
const tokens = z.number().nonnegative().catch(0)
const completion = z.object({
  choices: z.tuple([choice], choice),
  usage: z.object({ prompt_tokens: tokens, completion_tokens: tokens, total_tokens: tokens }).nullish(),
})

const aboutFormat = /response.?(format|schema|mime)|json.?(schema|object|mode)|structured output/i

/** How a server's complaint names each field. */
const mentions: Record<OptionalField, RegExp> = {
  temperature: /temperature/i,
  json_schema: aboutFormat,
  json_object: aboutFormat,
  max_tokens: /max.?(output.?)?tokens/i,
  max_completion_tokens: /max.?(completion.?)?tokens/i,
}

/** The fields that each model was last seen to accept, so that a refusal costs one request and not one a question. */
const accepted = new LRUCache<string, readonly OptionalField[]>({ max: 1000, ttl: 3_600_000 })

export function chat(provider: Provider, request: ChatRequest, signal: AbortSignal): Promise<ChatReply> {
  const key = JSON.stringify([provider.kind, provider.baseUrl, provider.model])
  let fields = accepted.get(key) ?? provider.fields

  async function send(client: OpenAI, signal: AbortSignal): Promise<ChatReply> {
    try {
      return read(await client.chat.completions.create(bodyOf(provider, request, fields), { signal }))
    } catch (error) {
      const fewer = withoutRefused(fields, error)
      if (fewer.length === fields.length) throw error
      fields = fewer
      const reply = await send(client, signal)
      accepted.set(key, fields)
      return reply
    }
  }
  return callProvider(provider, send, signal)
}

function bodyOf(provider: Provider, request: ChatRequest, fields: readonly OptionalField[]) {
  const { messages, shape, temperature = 0, replyTokens = provider.replyTokens } = request
  // Gemini refuses keywords that it does not know.
  const { $schema, ...schema } = z.toJSONSchema(shape)
  const format = formatOf(fields)
  const formats = {
    json_schema: { type: 'json_schema' as const, json_schema: { name: 'reply', strict: true, schema } },
    // llama.cpp's servers hold the model to a schema that is given here.
    json_object: { type: 'json_object' as const, schema },
  }
  return {
    model: provider.model,
    messages,
    ...(fields.includes('temperature') && !isReasoningModel(provider.model) && { temperature }),
    ...(fields.includes('max_tokens') && { max_tokens: replyTokens }),
    ...(fields.includes('max_completion_tokens') && { max_completion_tokens: replyTokens }),
    ...(format && { response_format: formats[format] }),
  }
}

/** The strictest way of asking for JSON that is left. */
const formatOf = (fields: readonly OptionalField[]) =>
  fields.find((field) => field === 'json_schema' || field === 'json_object')

/** These are known to refuse a temperature. Others that do are found out by their refusal. */
const isReasoningModel = (model: string) => /^(o\d|gpt-[5-9])/.test(model)

function withoutRefused(fields: readonly OptionalField[], error: unknown): readonly OptionalField[] {
  const status = statusOf(error)
  // llama.cpp's Python server reports a request that it cannot read as a 500.
  if (status !== 400 && status !== 422 && status !== 500) return fields
  const format = formatOf(fields)
  const sent = fields.filter((field) => field === format || mentions[field] !== aboutFormat)
  const named = sent.filter((field) => mentions[field].test(messageOf(error)))
  // A complaint that names nothing is most often about the format, which the fewest servers know.
  const refused: (OptionalField | undefined)[] = named.length > 0 || status === 500 ? named : [format]
  return fields.filter((field) => !refused.includes(field))
}

function read(body: unknown): ChatReply {
  const { choices, usage } = completion.parse(body)
  const [{ message, finish_reason: finish }] = choices
  const inputTokens = usage?.prompt_tokens ?? 0
  // Gemini bills its thinking, but counts it in the total only.
  const outputTokens = Math.max(usage?.completion_tokens ?? 0, (usage?.total_tokens ?? 0) - inputTokens)
  return {
    text: message.refusal ? JSON.stringify({ refusal: message.refusal }) : (message.content ?? ''),
    cutOff: /length|max_tokens|content_filter/i.test(finish ?? ''),
    usage: { inputTokens, outputTokens },
  }
}
