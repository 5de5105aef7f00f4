import { setTimeout as sleep } from 'node:timers/promises'
import { z } from 'zod'
import { limits } from '../../../shared/limits.ts'
import { PosternApiError, type Body, type Client, type Reply } from '../../client/client.ts'
import type { Case } from './cases.ts'
import { isRight, withNumbers, type Answer, type Rows } from './score.ts'

export type Choice = Pick<Body<'/api/v1/translate'>, 'translator' | 'provider' | 'model'>
type Translation = Extract<Reply<'post', '/api/v1/translate'>, { sql: string }>

export interface Attempt {
  /** `failed` is a fault that says nothing of the translation, such as a model that is down. */
  outcome: 'answered' | 'refused' | 'failed'
  right: boolean
  /** Of translating alone. */
  latencyMs?: number
  usage?: Translation['usage']
  answer?: Pick<Translation, 'sql' | 'translator' | 'confidence' | 'warnings'> & { rows?: Rows; rowCount?: number }
  error?: { code: string; message: string }
}

const refusals = ['not_understood', 'translation_failed']
/** What the answer's own SQL can be to blame for. */
const badSql = ['invalid_sql', 'not_read_only', 'timeout', 'too_large', 'forbidden']
/** Every other question would meet these too. */
const fatal = ['unauthorized', 'unreachable']
const shownRows = 20

/** Translates one question, runs the SQL and scores its rows. */
export async function attempt(client: Client, given: Case, choice: Choice): Promise<Attempt> {
  const { database, question, instructions, unanswerable = false } = given
  const body = { database, question, instructions, cache: false, ...choice }
  let started = 0
  const reply = await patiently(() => {
    started = performance.now()
    return client.post('/api/v1/translate', { body })
  })
  const latencyMs = performance.now() - started
  if (reply instanceof PosternApiError) {
    if (!refusals.includes(reply.code)) return { outcome: 'failed', right: false, error: errorOf(reply) }
    return { outcome: 'refused', right: unanswerable, latencyMs, usage: usageIn(reply), error: errorOf(reply) }
  }
  const { usage } = reply
  if (!('sql' in reply)) return { outcome: 'refused', right: unanswerable, latencyMs, usage }

  const { sql, translator, confidence, warnings } = reply
  const answer = { sql, translator, confidence, warnings }
  const wrong = { outcome: 'answered', right: false, latencyMs, usage, answer } as const
  if (unanswerable) return wrong
  const result = await run(client, database, sql)
  if (result instanceof PosternApiError) {
    return { ...wrong, outcome: badSql.includes(result.code) ? 'answered' : 'failed', error: errorOf(result) }
  }
  const verdict = await judge(client, given, result)
  return {
    ...wrong,
    ...verdict,
    answer: { ...answer, rows: result.rows.slice(0, shownRows), rowCount: result.rowCount },
  }
}

async function judge(client: Client, given: Case, answer: Answer & { truncated: boolean }): Promise<Partial<Attempt>> {
  const matches = (rows: Rows) => !answer.truncated && isRight(rows, answer, given)
  if (given.rows) return { right: matches(given.rows) }
  let fault: string | undefined
  for (const sql of given.sql ?? []) {
    const reference = await run(client, given.database, sql)
    if (reference instanceof PosternApiError) fault = `does not run: ${reference.message}`
    else if (reference.truncated) fault = 'returns more than 20,000 rows.'
    else if (matches(withNumbers(reference))) return { right: true }
  }
  // The answer might have matched the reference that could not be used.
  return fault ? { outcome: 'failed', error: { code: 'bad_reference', message: `A reference query ${fault}` } } : {}
}

const run = (client: Client, database: string, sql: string) =>
  patiently(() => client.post('/api/v1/query', { body: { database, sql, maxRows: limits.maxRows } }))

/** Waits out a rate limit, up to seven times. A failure that concerns only this question is returned. */
async function patiently<T>(call: () => Promise<T>): Promise<T | PosternApiError> {
  for (let tries = 0; ; tries++) {
    try {
      return await call()
    } catch (error) {
      if (!(error instanceof PosternApiError) || fatal.includes(error.code)) throw error
      if (error.code !== 'rate_limited' || tries === 7) return error
      await sleep(1000 * Math.max(Math.min(error.retryAfterSeconds ?? 0, 60), 2 ** tries))
    }
  }
}

const errorOf = ({ code, message }: PosternApiError) => ({ code, message })

const spent = z.object({ usage: z.object({ inputTokens: z.number(), outputTokens: z.number() }) })
const usageIn = ({ problem }: PosternApiError) => spent.safeParse(problem).data?.usage
