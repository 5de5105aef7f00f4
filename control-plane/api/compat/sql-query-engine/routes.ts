import type { FastifyReply } from 'fastify'
import type { z } from 'zod'
import { PosternError, hasCode } from '../../../../shared/errors.ts'
import { callOf } from '../../call.ts'
import type { Routes } from '../../routes.ts'
import { conversationOf } from '../chat-id.ts'
import { sendFailure, type Failure } from '../fastapi-failure.ts'
import { echoExtraPayload } from './extra-payload.ts'
import * as shapes from './shapes.ts'
import { evaluate, generate, generateAndEvaluate, type Session } from './stages.ts'

interface Inference {
  params: z.infer<typeof shapes.chat>
  query: z.infer<typeof shapes.choice>
  body: z.infer<typeof shapes.generationRequest>
}

/** How each route's `status` words a success and a failure. */
const stages = {
  engine: { name: 'SQL Query Engine', work: 'Inference', failed: 'SQL generation failed' },
  generation: { name: 'SQL Generation', work: 'Generation', failed: 'SQL generation failed' },
  evaluation: { name: 'SQL Evaluation', work: 'Evaluation', failed: 'SQL evaluation failed' },
}
type Stage = (typeof stages)[keyof typeof stages]

const tags = ['Compatibility']
const common = { tags, params: shapes.chat, querystring: shapes.choice }
const { generation, evaluation } = shapes

function failureBodyOf({ status, problem, faults }: Failure, stage: Stage): z.infer<typeof shapes.failure> {
  const isOfWork = !faults && (status === 422 || status === 500)
  const error = isOfWork ? `${stage.failed}: ${problem.detail}` : problem.detail
  const detail = faults ?? problem.detail
  return { code: status, status: `[ SQL Query Engine ]: ${error}`, error, errorCode: problem.code, detail }
}

const failingAs = (stage: Stage) => (error: unknown, _request: unknown, reply: FastifyReply) =>
  sendFailure(error, reply, (failure) => failureBodyOf(failure, stage))

export const sqlQueryEngineRoutes: Routes = (api, services) => {
  echoExtraPayload(api)

  async function sessionOf({ params, query }: Inference, reply: FastifyReply): Promise<Session> {
    const call = callOf(reply, 'sql-query-engine')
    const database = query.database ?? (await services.visible.fallback(call.caller).catch(askForName)).name
    return { services, call, database, conversation: conversationOf(params.chatID) }
  }

  api.get(
    '/ping',
    {
      config: { needs: 'nothing' },
      schema: { tags, summary: 'Say that the server is up, as SQL Query Engine does', response: { 200: shapes.pong } },
    },
    ({ protocol, hostname, port, ip, socket }) => ({
      code: 200 as const,
      status: '[ SQL Query Engine ]: Agent is alive and reachable.',
      agent: 'sqlQueryEngine',
      scheme: protocol,
      host: hostname,
      port: String(port || (protocol === 'https' ? 443 : 80)),
      clientHost: ip,
      clientPort: socket.remotePort ?? 0,
    }),
  )

  api.post(
    '/inference/sqlQueryEngine/:chatID',
    {
      config: { needs: 'ask' },
      errorHandler: failingAs(stages.engine),
      schema: {
        ...common,
        summary: 'Write and run SQL, as SQL Query Engine does',
        body: shapes.engineRequest,
        response: shapes.responsesOf({ generation, evaluation }),
      },
    },
    async (request, reply) => ({
      ...envelopeOf(request, stages.engine),
      ...(await generateAndEvaluate(await sessionOf(request, reply), request.body)),
    }),
  )

  api.post(
    '/inference/sqlQueryGeneration/:chatID',
    {
      config: { needs: 'translate' },
      errorHandler: failingAs(stages.generation),
      schema: {
        ...common,
        summary: 'Write SQL, as SQL Query Engine does',
        body: shapes.generationRequest,
        response: shapes.responsesOf({ generation }),
      },
    },
    async (request, reply) => ({
      ...envelopeOf(request, stages.generation),
      ...(await generate(await sessionOf(request, reply), request.body.basePrompt)),
    }),
  )

  api.post(
    '/inference/sqlQueryEvaluation/:chatID',
    {
      config: { needs: 'query' },
      errorHandler: failingAs(stages.evaluation),
      schema: {
        ...common,
        summary: 'Run SQL and repair it if it fails, as SQL Query Engine does',
        body: shapes.evaluationRequest,
        response: shapes.responsesOf({ evaluation }),
      },
    },
    async (request, reply) => ({
      ...envelopeOf(request, stages.evaluation),
      ...(await evaluate(await sessionOf(request, reply), request.body)),
    }),
  )
}

const envelopeOf = ({ params: { chatID } }: Inference, { name, work }: Stage) => ({
  code: 200 as const,
  status: `[ ${chatID} | ${name} ]: ${work} executed successfully.`,
  chatID,
  extraPayload: null,
})

function askForName(error: unknown): never {
  if (!hasCode(error, 'not_found')) throw error
  throw new PosternError('not_found', 'There is no default database. Choose one with ?database=NAME.')
}
