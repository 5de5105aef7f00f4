import OpenAI from 'openai'
import { adminKey } from '../support/programs.ts'

export const user = (content) => ({ role: 'user' as const, content })
export const assistant = (content) => ({ role: 'assistant' as const, content })
export const system = (content) => ({ role: 'system' as const, content })
export const requestOf = (messages, more) => ({
  model: 'SQLBot',
  messages: typeof messages === 'string' ? [user(messages)] : messages,
  ...more,
})

export async function all(chunks) {
  const found = []
  for await (const chunk of chunks) found.push(chunk)
  return found
}

/** Talks to a control plane through OpenAI's SDK. `messages` can be one question, and `post` goes around the SDK. */
export function chatWith({ url, api }) {
  const baseURL = `${url}/v1`
  const clientOf = (apiKey) => new OpenAI({ baseURL, apiKey, maxRetries: 0 })
  const client = clientOf(adminKey)
  const newClient = async (limits = {}) => clientOf((await api.post('/keys', { name: 'chat', ...limits })).body.key)

  const complete = (messages, more = {}, as = client) => as.chat.completions.create(requestOf(messages, more))
  const say = async (messages, more = {}, as = client) =>
    (await complete(messages, more, as)).choices[0].message.content
  const stream = (messages, more = {}) =>
    client.chat.completions.create({
      ...requestOf(messages, more),
      stream: true,
    } as OpenAI.ChatCompletionCreateParamsStreaming)
  const post = (path, body, key = adminKey) =>
    fetch(baseURL + path, {
      method: 'POST',
      headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    })

  return { baseURL, client, clientOf, newClient, complete, say, stream, post }
}
