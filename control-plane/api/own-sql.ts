// SQL that the caller wrote, for the APIs that say what is doubtful in it.
import { hasCode, type Notice } from '../../shared/errors.ts'
import type { Query } from '../../shared/operations.ts'
import type { Call } from '../access/call.ts'
import type { View } from '../access/view.ts'
import { collectFirst } from '../ask/first-rows.ts'
import type { Questions } from '../ask/questions.ts'
import { checkSql, type Check, type CheckTarget } from '../translate/check/check.ts'
import { extractEmbeddings } from '../translate/vector-search.ts'

export async function checkOwnSql(
  { schema, operations }: View,
  sql: string,
  signal: AbortSignal,
  options: Pick<CheckTarget, 'warnsOfSkips'> = {},
): Promise<Check> {
  const engine = schema.default_engine.type
  try {
    return await checkSql(extractEmbeddings(sql, engine).sql, { engine, schema, operations, ...options }, signal)
  } catch (error) {
    // A malformed search by meaning is a finding like any other.
    if (!hasCode(error, 'invalid_sql')) throw error
    const { code, message } = error
    return { readOnly: false, errors: [{ code, message }], warnings: [], tables: [], columns: [] }
  }
}

/** A result and its check both tell of a mask. */
export const mergeWarnings = (ofResult: Notice[], ofCheck: Notice[]): Notice[] => [
  ...ofResult,
  ...ofCheck.filter(({ code }) => !ofResult.some((each) => each.code === code)),
]

/** It runs first, since whether SQL is valid is the engine's to say. The checks only add their warnings. */
export async function runOwnSql(questions: Questions, view: View, query: Query, call: Call) {
  const { warnings: ofResult = [], ...result } = await collectFirst(
    questions.operations(call, view).query(query, call.signal),
  )
  const { warnings } = await checkOwnSql(view, query.sql, call.signal)
  return { result, warnings: mergeWarnings(ofResult, warnings) }
}
