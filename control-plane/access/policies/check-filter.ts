import { PosternError, hasCode } from '../../../shared/errors.ts'
import type { DatabaseOperations, Statement } from '../../../shared/operations.ts'
import type { EngineName } from '../../../shared/schema/schema.ts'
import { quoteTable } from '../../../shared/sql/dialect.ts'
import { parametersFor, type Binding } from '../../../shared/sql/parameters.ts'
import { bindCondition, placeholdersForOne } from '../../../shared/sql/placeholders.ts'
import type { FindErrors } from '../../catalog/knowledge.ts'

/** Throws unless the row filter is one sound condition on its table: by the schema, and by the engine if there is an agent. */
export async function checkFilter(
  { engine, table, rows }: { engine: EngineName; table: string; rows: string },
  findErrors: FindErrors,
  agent: DatabaseOperations | undefined,
  signal: AbortSignal,
): Promise<void> {
  const trials = trialsOf(engine, table, rows)
  // Bare and in brackets: only one whole condition is sound both ways, and `a ORDER BY b` is not.
  const [error] = [...(await findErrors(trials[0].sql)), ...(await findErrors(trials[0].bare))]
  if (error) throw new PosternError('invalid_sql', error.message.replace(/ \(at character \d+\)$/, ''))
  if (agent) await validateAny(trials, agent, signal)
}

type Trial = Statement & { bare: string }

/** The filter as queries. A claim's type is not known until a caller comes, so the filter is sound if any of them is. */
function trialsOf(engine: EngineName, table: string, rows: string): [Trial, ...Trial[]] {
  const single = placeholdersForOne(engine, rows)
  function trial(bindingOf: (name: string) => Binding, areLiterals: boolean): Trial {
    const parameters = parametersFor(engine, { sql: '' }, [])
    const { sql } = bindCondition(engine, rows, parameters, bindingOf)
    const start = `SELECT 1 FROM ${quoteTable(engine, table)} WHERE`
    return { sql: `${start} (${sql})`, bare: `${start} ${sql}`, params: areLiterals ? undefined : parameters.values() }
  }
  // Postgres works out a parameter's type from where it stands.
  if (engine === 'postgres') return [trial(() => ({ value: null }), false)]
  const standingIn = (literal: string, list?: string) =>
    trial(
      (name) =>
        list && !single.includes(name) ? { value: [], convert: () => list } : { value: null, convert: () => literal },
      true,
    )
  return [standingIn('NULL'), ...['NULL', "''", '0'].map((literal) => standingIn(literal, '[]'))]
}

/** Throws what the engine says of the first, if it accepts none. */
async function validateAny(trials: Trial[], agent: DatabaseOperations, signal: AbortSignal): Promise<void> {
  const errors: PosternError[] = []
  for (const { sql, params } of trials) {
    try {
      return void (await agent.validate({ sql, params }, signal))
    } catch (error) {
      if (!hasCode(error, 'invalid_sql')) throw error
      errors.push(error)
    }
  }
  const [first] = errors
  if (first) throw first
}
