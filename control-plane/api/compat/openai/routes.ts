import type { FastifyReply } from 'fastify'
import { z } from 'zod'
import { PosternError } from '../../../../shared/errors.ts'
import { callOf } from '../../call.ts'
import type { Routes } from '../../routes.ts'
import { conversationOf } from '../chat-id.ts'
import { sendFailure } from '../fastapi-failure.ts'
import { refuseRoutes, writeMethods } from '../refuse.ts'
import { chatFormat, manner, sendCompletion, textFormat } from './completions.ts'
import { errorBodyOf, failures } from './errors.ts'
import { chatOf, message, type Chat } from './messages.ts'
import { databaseOf, model, modelOf } from './models.ts'
import { replyTo } from './reply.ts'

const chatRequest = manner.extend({
  messages: z.array(message).min(1).describe('The last of the role `user` is the question.'),
  chat_id: z.string().nullish().describe('Keeps the conversation, so that earlier messages need not be sent.'),
})

const textRequest = manner.extend({
  prompt: z.union([z.string(), z.array(z.string()).length(1, 'takes one question at a time')], 'must be text'),
})

const tags = ['Compatibility']

export const openaiRoutes: Routes = (api, services) => {
  api.setErrorHandler((error, _request, reply) => sendFailure(error, reply, errorBodyOf))

  async function piecesOf(reply: FastifyReply, model: string, chat: Chat, conversation?: string) {
    const call = callOf(reply, 'openai')
    const database = await databaseOf(services.visible, call.caller, model)
    return replyTo(services, call, { ...chat, database, conversation })
  }

  api.get(
    '/v1/models',
    {
      config: { needs: 'caller' },
      schema: {
        tags,
        summary: "List the databases as OpenAI's models",
        response: { 200: z.object({ object: z.literal('list'), data: z.array(model) }), ...failures },
      },
    },
    async ({ caller }) => ({ object: 'list' as const, data: (await services.visible.list(caller)).map(modelOf) }),
  )

  api.get(
    '/v1/models/:model',
    {
      config: { needs: 'caller' },
      schema: {
        tags,
        summary: "Get the database that a model's name stands for",
        params: manner.pick({ model: true }),
        response: { 200: model, ...failures },
      },
    },
    async ({ caller, params }) => modelOf(await databaseOf(services.visible, caller, params.model)),
  )

  api.post(
    '/v1/chat/completions',
    {
      config: { needs: 'ask' },
      schema: {
        tags,
        summary: "Answer a question as OpenAI's chat completion",
        body: chatRequest,
        response: chatFormat.responses,
      },
    },
    async ({ body }, reply) => {
      const conversation = body.chat_id ? conversationOf(body.chat_id) : undefined
      const pieces = await piecesOf(reply, body.model, chatOf(body.messages), conversation)
      return sendCompletion(reply, chatFormat, body, pieces)
    },
  )

  api.post(
    '/v1/completions',
    {
      config: { needs: 'ask' },
      schema: {
        tags,
        summary: "Answer a question as OpenAI's text completion",
        body: textRequest,
        response: textFormat.responses,
      },
    },
    async ({ body }, reply) => {
      const chat = chatOf([{ role: 'user', content: [body.prompt].flat()[0] }])
      return sendCompletion(reply, textFormat, body, await piecesOf(reply, body.model, chat))
    },
  )

  refuseRoutes(api, ['GET', ...writeMethods], ['/v1/*'], () => {
    const served = 'GET /v1/models, POST /v1/chat/completions and POST /v1/completions'
    throw new PosternError('not_found', `Of OpenAI's API, Postern serves ${served}.`)
  })
}
