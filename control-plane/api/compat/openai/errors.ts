import { z } from 'zod'
import { faults, type Failure } from '../fastapi-failure.ts'

const error = z.object({ message: z.string(), type: z.string(), param: z.string().nullable(), code: z.string() })

const errorBody = z
  .object({
    error,
    detail: z.union([z.object({ error }), faults]).describe("Where SQL Query Engine's clients look."),
  })
  .meta({ id: 'OpenAIError' })

export const failures = { '4XX': errorBody, '5XX': errorBody }

/** OpenAI's names, where it has one. */
const codes: Record<string, string> = { unauthorized: 'invalid_api_key', rate_limited: 'rate_limit_exceeded' }
const types: Record<number, string> = { 403: 'permission_error', 429: 'rate_limit_error', 500: 'server_error' }

export function errorBodyOf({ status, problem, faults }: Failure): z.infer<typeof errorBody> {
  const isModel = problem.code === 'not_found' && problem.param === 'model'
  const error = {
    message: problem.detail,
    type: types[status] ?? 'invalid_request_error',
    param: isModel ? 'model' : faults?.[0]?.loc.slice(1).join('.') || null,
    code: isModel ? 'model_not_found' : (codes[problem.code] ?? problem.code),
  }
  return { error, detail: faults ?? { error } }
}
