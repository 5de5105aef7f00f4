import { PosternError, hasCode, type Notice } from '../../../shared/errors.ts'
import type { DatabaseOperations } from '../../../shared/operations.ts'
import type { Inspection } from '../../../shared/sql/guard.ts'
import { quoted } from '../../catalog/near.ts'

interface Verdict {
  readOnly: boolean
  errors: Notice[]
  warnings: Notice[]
}

const harmless: Verdict = { readOnly: true, errors: [], warnings: [] }
const maxNamed = 5

/** A function that the guard does not know can write. Only the agent can tell, and validating runs nothing. */
export async function judgeCalls(
  { sql, unknownFunctions }: Inspection,
  agent: Partial<Pick<DatabaseOperations, 'validate'>> | undefined,
  signal: AbortSignal,
): Promise<Verdict> {
  if (unknownFunctions.length === 0) return harmless
  const names = quoted(unknownFunctions.slice(0, maxNamed).map((name) => name.join('.')))
  const unknown = (why: string) => ({
    readOnly: false,
    errors: [],
    warnings: [{ code: 'unknown_function', message: `Only the database can tell whether ${names} writes. ${why}` }],
  })
  if (!agent?.validate) return unknown('There is no agent to ask.')
  try {
    await agent.validate({ sql }, signal)
    return harmless
  } catch (error) {
    signal.throwIfAborted()
    if (!(error instanceof PosternError)) throw error
    const { code, message } = error
    if (!hasCode(error, 'not_read_only', 'forbidden', 'invalid_sql')) return unknown(message)
    return { readOnly: false, errors: [{ code, message }], warnings: [] }
  }
}
