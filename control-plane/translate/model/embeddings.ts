import { LRUCache } from 'lru-cache'
import { z } from 'zod'
import { callProvider } from './connection.ts'
import type { Provider } from './providers.ts'

const item = z.object({ embedding: z.array(z.number()).min(1) })
const reply = z.object({ data: z.tuple([item]), usage: z.object({ prompt_tokens: z.number().optional() }).nullish() })

/** A query is validated, run and perhaps downloaded, each time with the same text. */
const recent = new LRUCache<string, number[]>({ max: 200, ttl: 600_000 })

export async function embed(
  provider: Provider,
  input: string,
  signal: AbortSignal,
): Promise<{ vector: number[]; inputTokens: number }> {
  const key = JSON.stringify([provider.baseUrl, provider.apiKey, provider.model, input])
  const known = recent.get(key)
  if (known) return { vector: known, inputTokens: 0 }

  // Left to itself the SDK asks for base64, which not every server can give.
  const body = { model: provider.model, input, encoding_format: 'float' as const }
  const { data, usage } = await callProvider(
    provider,
    async (client, signal) => reply.parse(await client.embeddings.create(body, { signal })),
    signal,
  )
  recent.set(key, data[0].embedding)
  return { vector: data[0].embedding, inputTokens: usage?.prompt_tokens ?? 0 }
}
