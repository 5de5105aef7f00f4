// A reply's pieces in OpenAI's two formats, whole or as a stream.
import { randomUUID } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { z } from 'zod'
import type { Usage } from '../../../translate/translator.ts'
import { openEventStream } from '../../event-stream.ts'
import { problemOf } from '../../problems.ts'
import { failureOf } from '../fastapi-failure.ts'
import { markdownText } from '../markdown.ts'
import { errorBodyOf, failures } from './errors.ts'
import type { Pieces } from './reply.ts'

export const manner = z.object({
  model: z.string().describe("A database's name. Any other name means the default database."),
  stream: z.boolean().nullish().describe('Default false.'),
  stream_options: z.object({ include_usage: z.boolean().nullish() }).nullish(),
})

const tokenCounts = z.object({ prompt_tokens: z.number(), completion_tokens: z.number(), total_tokens: z.number() })
const choice = z.object({ index: z.int(), logprobs: z.null(), finish_reason: z.literal('stop') })
const event = z.looseObject({ data: z.string().describe('A chunk as JSON. The last event has `[DONE]`.') })

function responsesOf(object: string, content: z.ZodRawShape) {
  const completion = z.object({
    id: z.string(),
    object: z.literal(object),
    created: z.int(),
    model: z.string(),
    choices: z.array(choice.extend(content)),
    usage: tokenCounts.describe("What Postern's own language model used."),
  })
  const forms = { 'application/json': { schema: completion }, 'text/event-stream': { schema: event } }
  return { 200: { content: forms }, ...failures }
}

interface Format {
  idPrefix: string
  object: string
  chunkObject: string
  responses: ReturnType<typeof responsesOf>
  whole: (text: string) => object
  opening?: object
  piece: (text: string) => object
  closing: object
}

export const chatFormat: Format = {
  idPrefix: 'chatcmpl',
  object: 'chat.completion',
  chunkObject: 'chat.completion.chunk',
  responses: responsesOf('chat.completion', {
    message: z.object({ role: z.literal('assistant'), content: z.string(), refusal: z.null() }),
  }),
  whole: (content) => ({ message: { role: 'assistant', content, refusal: null } }),
  opening: { delta: { role: 'assistant', content: '' } },
  piece: (content) => ({ delta: { content } }),
  closing: { delta: {} },
}

export const textFormat: Format = {
  idPrefix: 'cmpl',
  object: 'text_completion',
  chunkObject: 'text_completion',
  responses: responsesOf('text_completion', { text: z.string() }),
  whole: (text) => ({ text }),
  piece: (text) => ({ text }),
  closing: { text: '' },
}

/** A failure before the first piece is thrown, and so becomes a status. A later one ends a stream with an `error`. */
export async function sendCompletion(
  reply: FastifyReply,
  format: Format,
  { model, stream: isStreamed, stream_options: options }: z.infer<typeof manner>,
  pieces: Pieces,
): Promise<FastifyReply> {
  const head = { id: `${format.idPrefix}-${randomUUID()}`, created: Math.floor(Date.now() / 1000), model }
  let step = await pieces.next()
  if (!isStreamed) {
    let text = ''
    for (; !step.done; step = await pieces.next()) text += step.value
    const choices = choicesOf(format.whole(text), 'stop')
    return reply.send({ ...head, object: format.object, choices, usage: countsOf(step.value) })
  }

  const stream = openEventStream(reply)
  const send = (data: object) => stream.write(`data: ${JSON.stringify(data)}\n\n`)
  const chunk = { ...head, object: format.chunkObject, ...(options?.include_usage && { usage: null }) }
  try {
    if (format.opening) send({ ...chunk, choices: choicesOf(format.opening) })
    for (; !step.done; step = await pieces.next()) send({ ...chunk, choices: choicesOf(format.piece(step.value)) })
    send({ ...chunk, choices: choicesOf(format.closing, 'stop') })
    if (options?.include_usage) send({ ...chunk, choices: [], usage: countsOf(step.value) })
  } catch (error) {
    // It broke off while thinking. The cause is also sent as text, for a client that reads nothing else.
    const body = errorBodyOf(failureOf(problemOf(error, reply.request), error))
    send({ ...chunk, choices: choicesOf(format.piece(`</think>\n\n${markdownText(body.error.message)}`)) })
    send({ ...chunk, choices: choicesOf(format.piece('')), error: body.error })
  } finally {
    stream.end('data: [DONE]\n\n')
  }
  return reply
}

const choicesOf = (content: object, reason: 'stop' | null = null) => [
  { index: 0, ...content, logprobs: null, finish_reason: reason },
]

const countsOf = ({ inputTokens, outputTokens }: Usage): z.infer<typeof tokenCounts> => ({
  prompt_tokens: inputTokens,
  completion_tokens: outputTokens,
  total_tokens: inputTokens + outputTokens,
})
