import { z } from 'zod'
import { PosternError, hasCode } from '../../../shared/errors.ts'
import { limits } from '../../../shared/limits.ts'
import { permit } from '../../access/actions.ts'
import type { Call } from '../../access/call.ts'
import { confidences } from '../../translate/confidence.ts'
import { howToConfigure } from '../../translate/model/models.ts'
import type { Provider } from '../../translate/model/providers.ts'
import { callOf } from '../call.ts'
import { beginFailure, type Problem } from '../problems.ts'
import type { Routes } from '../routes.ts'
import type { Services } from '../services.ts'
import { question } from '../shapes.ts'
import { askOne, translateOne } from './one-query.ts'
import { asRecords, records } from './records.ts'
import { refuseRoutes, writeMethods } from './refuse.ts'

// Clients in typed languages send null, or an empty string, for what they leave unset.
const choice = z.string().max(200).nullish()

const body = z.object({
  query: question,
  execute: z.boolean().nullish().describe('Default: true. With false, the question is only translated.'),
  provider: choice.describe("A provider's name or kind, such as `anthropic`."),
  model: choice,
})

const success = z.object({
  sdbql: z.string().describe('The same as `sql`.'),
  sql: z.string(),
  result: records.optional(),
  truncated: z.boolean().optional().describe('Whether there were more than 20,000 rows, or 32 MiB.'),
  attempts: z.int(),
  confidence: z.enum(confidences),
  warnings: z.array(z.string()),
})

const failure = z.object({
  error: z.string(),
  code: z.string(),
  detail: z.string().optional().describe("What to do, when `error` is one of SoliDB's own messages."),
  last_attempt: z.string().optional(),
  parse_error: z.string().optional(),
})

/** SoliDB's providers, each with what its messages call it and the setting that it needs. */
const knownProviders = new Map([
  ['openai', { title: 'OpenAI', setting: 'OPENAI_API_KEY' }],
  ['anthropic', { title: 'Anthropic', setting: 'ANTHROPIC_API_KEY' }],
  ['gemini', { title: 'Gemini', setting: 'GEMINI_API_KEY' }],
  ['ollama', { title: 'Ollama', setting: 'OLLAMA_URL' }],
])

export const solidbRoutes: Routes = (api, services) => {
  api.setErrorHandler((error, _request, reply) => reply.send(failureOf(beginFailure(error, reply))))

  api.post(
    '/_api/database/:db/nl',
    {
      config: { needs: 'caller' },
      schema: {
        tags: ['Compatibility'],
        summary: "Answer a question, as SoliDB's API does",
        params: z.object({ db: z.string() }),
        body,
        response: { 200: success, '4XX': failure, '5XX': failure },
      },
    },
    ({ params, body }, reply) => answer(services, callOf(reply, 'solidb'), params.db, body),
  )

  const env = '/_api/database/:db/collection/_env'
  refuseRoutes(api, ['GET', ...writeMethods], [env, `${env}/*`], () => {
    const where = `on the dashboard, under Settings, or with PUT ${services.publicUrl()}/api/v1/providers/{name}`
    throw new PosternError(
      'invalid_request',
      `Postern has no _env collection, and has stored nothing. To configure a model, ${howToConfigure} (${where}). NL_DEFAULT_PROVIDER on the control plane names the default.`,
    )
  })
}

async function answer(services: Services, call: Call, database: string, given: z.infer<typeof body>) {
  const execute = given.execute ?? true
  permit(call.caller, execute ? 'ask' : 'translate')
  const providers = await services.providers.list(call.caller.workspaceId)
  const provider = given.provider ? providerFor(given.provider, providers) : providers[0]
  const request = {
    database,
    question: given.query,
    provider: provider?.name,
    model: given.model || undefined,
    // Whoever names a model would rather hear that it is away than be answered by the rules.
    translator: given.provider || given.model ? 'model' : 'auto',
    maxRows: limits.maxRows,
  } as const
  try {
    const { query, attempts, confidence, ...reply } = await (execute ? askOne : translateOne)(
      services.questions,
      request,
      call,
    )
    const rows = 'rows' in query && { result: asRecords(query), truncated: query.truncated }
    const warnings = reply.warnings.map(({ message }) => message)
    return { sdbql: query.sql, sql: query.sql, ...rows, attempts, confidence, warnings }
  } catch (error) {
    const title = provider && knownProviders.get(provider.kind)?.title
    if (hasCode(error, 'model_unavailable') && title)
      throw worded(`${title} API request failed: ${error.message}`, error)
    if (hasCode(error, 'not_understood') && (await isEmpty(services, call, database))) {
      throw worded('No collections found in database', error)
    }
    throw error
  }
}

async function isEmpty({ authorize }: Services, { caller, traceId }: Call, database: string): Promise<boolean> {
  return (await authorize(caller, database, { traceId })).schema.schema.tables.length === 0
}

function providerFor(asked: string, providers: Provider[]): Provider {
  const kind = asked.toLowerCase()
  const found = providers.find(({ name }) => name === asked) ?? providers.find((each) => each.kind === kind)
  if (found) return found
  const setting = knownProviders.get(kind)?.setting
  const names = providers.map(({ name }) => name).join(', ')
  const remedy = `${names && `Use one of: ${names}. `}To add a provider, ${howToConfigure}.`
  const message = setting ? `${setting} not found in _system/_env collection` : `Unknown LLM provider: ${asked}`
  throw worded(message, new PosternError('invalid_request', remedy))
}

/** Gives a failure SoliDB's message, which its clients may look for. Ours becomes the `detail`. */
function worded(solidbMessage: string, { code, message, details }: PosternError): PosternError {
  return new PosternError(code, message, { ...details, extra: { solidbMessage } })
}

const attempted = z.object({
  attempts: z.number(),
  errors: z.array(z.object({ message: z.string() })),
  lastAttempt: z.string().default(''),
})

function failureOf({ code, detail, ...extra }: Problem): z.infer<typeof failure> {
  if (typeof extra.solidbMessage === 'string') return { error: extra.solidbMessage, code, detail }
  const tried = attempted.safeParse(extra).data
  if (!tried) return { error: detail, code }
  return {
    error: `Failed to generate valid SDBQL after ${tried.attempts} attempts`,
    code,
    last_attempt: tried.lastAttempt,
    parse_error: tried.errors.map(({ message }) => message).join(' '),
  }
}
