import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { defineProvider } from '../../control-plane/translate/model/providers.ts'

/** The reply of a model that writes these queries. */
export const draft = (...queries) => ({
  content: JSON.stringify({ queries: queries.map((sql, index) => ({ sql, explanation: `Query ${index + 1}.` })) }),
})

/** The reply of a model that answers with this JSON. */
export const json = (value) => ({ content: JSON.stringify(value) })

/**
 * A server that speaks OpenAI's protocol, replies from a script and records what it is sent.
 *
 * A reply is a text, `{content, finishReason?, usage?}`, a failure `{status, error?, headers?}`, a raw `{body}`,
 * `{hang: true}`, or a function from the request to one of those. Replies are used in order, and the last one
 * repeats. Unless it says otherwise, each costs 100 input and 10 output tokens.
 */
export async function startModel(...replies) {
  const server = createServer(async (incoming, response) => {
    const raw = await text(incoming)
    const request = { path: incoming.url, headers: incoming.headers, raw, body: JSON.parse(raw), closed: false }
    request.prompt = request.body.messages?.map(({ content }) => content).join('\n')
    response.on('close', () => (request.closed = true))
    model.requests.push(request)

    const send = (status, body, headers = {}) =>
      response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body))
    if (request.path.endsWith('/embeddings')) {
      return send(200, {
        data: [{ index: 0, embedding: model.embed(request.body.input) }],
        usage: { prompt_tokens: 3 },
      })
    }
    const next = (replies.length > 1 ? replies.shift() : replies[0]) ?? { status: 418, error: 'No reply is scripted.' }
    const scripted = typeof next === 'function' ? await next(request) : next
    const reply = typeof scripted === 'string' ? { content: scripted } : scripted
    if (reply.hang) return
    if (reply.status) return send(reply.status, { error: { message: reply.error, code: reply.code } }, reply.headers)
    const { content, finishReason = 'stop', usage = { prompt_tokens: 100, completion_tokens: 10 } } = reply
    const choices = [{ index: 0, message: { role: 'assistant', content }, finish_reason: finishReason }]
    send(200, reply.body ?? { object: 'chat.completion', model: request.body.model, choices, usage })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')

  const url = `http://127.0.0.1:${server.address().port}/v1`
  const model = {
    url,
    /** For a control plane that should use this model. */
    env: { OPENAI_BASE_URL: url, OPENAI_API_KEY: 'scripted-key', OPENAI_MODEL: 'scripted' },
    provider: ({ name = 'scripted', ...settings } = {}) =>
      defineProvider(name, {
        kind: 'compatible',
        baseUrl: url,
        apiKey: 'scripted-key',
        model: 'scripted',
        ...settings,
      }),
    requests: [],
    /** Replace it to give texts their own vectors. */
    embed: (_text) => [1, 0, 0],
    /** Starts afresh with these replies. */
    script(...next) {
      replies = next
      model.requests = []
    },
    async stop() {
      server.closeAllConnections()
      await new Promise((done) => server.close(done))
    },
  }
  return model
}
