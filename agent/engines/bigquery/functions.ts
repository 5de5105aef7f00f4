import type { BigQuery } from '@google-cloud/bigquery'
import { z } from 'zod'
import { hasCode } from '../../../shared/errors.ts'
import type { FunctionClass } from '../engine.ts'
import { classifyByBody, type Definition } from '../function-bodies.ts'
import type { Address } from './address.ts'
import type { Api } from './api.ts'

const routine = z.object({
  routineType: z.string(),
  language: z.string().optional(),
  definitionBody: z.string().default(''),
  remoteFunctionOptions: z.unknown().optional(),
})

export function classifyFunctions(
  api: Api,
  address: Address,
  names: string[][],
  signal: AbortSignal,
): Promise<FunctionClass[]> {
  return classifyByBody('bigquery', names, async (name) => {
    // One pair of backticks can hold a whole path.
    const [routineId, datasetId, ...project] = name.join('.').split('.').reverse()
    // A routine is always called by its dataset. A bare name is built in or misspelt, and no catalog tells which.
    if (!routineId || !datasetId) return 'missing'
    const projectId = project.reverse().join('.') || address.project
    const send = (client: BigQuery) =>
      client.dataset(encodeURIComponent(datasetId)).routine(encodeURIComponent(routineId)).getMetadata()
    try {
      return definitionOf(await api.call({ projectId, send, reply: routine }, signal))
    } catch (error) {
      if (hasCode(error, 'invalid_sql')) return 'missing'
      if (hasCode(error, 'forbidden')) return 'unsafe'
      throw error
    }
  })
}

function definitionOf({
  routineType,
  language,
  definitionBody,
  remoteFunctionOptions,
}: z.infer<typeof routine>): Definition {
  if (remoteFunctionOptions !== undefined || routineType === 'PROCEDURE') return 'unsafe'
  // JavaScript runs in a sandbox with no network. Python need not.
  if (language === 'JAVASCRIPT') return 'reads'
  if (language !== 'SQL') return 'unsafe'
  return { query: routineType === 'TABLE_VALUED_FUNCTION' ? definitionBody : `SELECT ${definitionBody}` }
}
