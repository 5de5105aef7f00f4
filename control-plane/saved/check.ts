import { LRUCache } from 'lru-cache'
import { PosternError, hasCode, type Notice } from '../../shared/errors.ts'
import type { DatabaseOperations, Statement } from '../../shared/operations.ts'
import type { EngineName } from '../../shared/schema/schema.ts'
import { loadGuard } from '../../shared/sql/guard.ts'
import { lexicons } from '../../shared/sql/lexicons.ts'
import { findPlaceholders } from '../../shared/sql/placeholders.ts'
import { refusal } from '../../shared/sql/refusals.ts'
import { eachToken, tokenize, type Token } from '../../shared/sql/tokens.ts'
import type { View } from '../access/view.ts'
import { checkSql } from '../translate/check/check.ts'
import type { QuerySettings } from './definition.ts'
import { statementOf } from './parameters/statement.ts'
import type { Scalar } from './parameters/types.ts'
import { badParameter, readArgument, typeOf, type Argument, type Parameter } from './parameters/values.ts'

export interface Checked {
  /** Whether the real engine planned it. */
  validated: boolean
  warnings: Notice[]
}

const examples: Partial<Record<Scalar, string>> = {
  integer: '1',
  number: '1',
  decimal: '1',
  boolean: 'true',
  date: '2000-01-01',
  timestamp: '2000-01-01 00:00:00',
}

/** Planning evaluates constants, and NULL fails no cast. But only Postgres takes it everywhere, such as after LIMIT. */
function standIn(engine: EngineName, declared: Parameter): Argument {
  if (declared.default !== undefined) return readArgument(declared, undefined)
  const type = typeOf(declared)
  const example = engine === 'postgres' ? undefined : examples[type.scalar]
  return { name: declared.name, ...type, items: example === undefined ? [] : [example] }
}

/** An engine can take `FROM ${table}` or `ORDER BY ${column}` for a constant, and answer without complaint. */
function standsForName(tokens: readonly Token[], index: number): boolean {
  const [clause, keyword, after] = [tokens[index - 2]?.key, tokens[index - 1]?.key, tokens[index + 1]]
  if (keyword === 'BY') return after === undefined || /^(ASC|DESC|NULLS|LIMIT|OFFSET|ORDER|HAVING|,|;)$/.test(after.key)
  return keyword === 'JOIN'
    ? clause !== 'ARRAY'
    : keyword === 'FROM' && clause !== 'DISTINCT' && tokens.some(({ key }) => key === 'SELECT')
}

function checkPlaceholders(engine: EngineName, sql: string, params: Parameter[]): void {
  eachToken(tokenize(sql, lexicons[engine]), ({ kind, text, start }, siblings, index) => {
    if (kind !== 'parameter') return
    const refuse = (message: string) => refusal('invalid_sql', message, sql, start)
    if (!/^\$\{\D/.test(text)) throw refuse(`Write a saved query's parameters as \${name}, and not as ${text}.`)
    if (standsForName(siblings, index)) {
      throw refuse(`${text} is a value, and cannot name a table or a column. Choose between them with CASE or UNION.`)
    }
  })
  const used = findPlaceholders(engine, sql, '${name}')
  params.forEach(({ name }, index) => {
    if (params.findIndex((other) => other.name === name) < index) throw badParameter(name, 'is declared twice.')
    if (used.includes(name)) return
    const hint = sql.includes(`\${${name}}`)
      ? `In a string or a comment, \${${name}} is only text: write it with no quotes around it.`
      : `Write \${${name}} where its value goes, or remove it.`
    throw badParameter(name, `is not used by the SQL. ${hint}`)
  })
}

/** Throws unless the query can run. It runs nothing. With no agent to ask, it is checked against the schema alone. */
export async function checkQuery(
  { sql, params = [] }: QuerySettings,
  { schema }: View,
  operations: DatabaseOperations | undefined,
  signal: AbortSignal,
): Promise<Checked> {
  const engine = schema.default_engine.type
  const standIns = params.map((each) => standIn(engine, each))
  const statement = statementOf(engine, sql, standIns)
  checkPlaceholders(engine, sql, params)

  const { errors, warnings } = await checkSql(statement.sql, { engine, schema }, signal)
  const unreached = await validate(engine, statement, operations, signal).catch((error: unknown) => {
    throw statement.sql === sql ? error : withoutPosition(error)
  })
  if (unreached === undefined)
    return { validated: true, warnings: warnings.filter(({ code }) => code !== 'unknown_function') }
  if (errors.length > 0) throw new PosternError('invalid_sql', errors.map(({ message }) => message).join(' '))
  const notice = { code: 'not_validated', message: `The database has not checked this query. ${unreached}` }
  return { validated: false, warnings: [...warnings, notice] }
}

/** By a policy's schema, and then by the SQL. */
const hidingVerdicts = new WeakMap<View['schema'], LRUCache<string, boolean>>()

/** Whether it names a table or a column that the caller's policy hides. Its name and description may tell of those. */
export async function readsHidden({ sql, params = [] }: QuerySettings, view: View, signal: AbortSignal) {
  const { schema, restriction } = view
  if (restriction === undefined) return false
  const verdicts = hidingVerdicts.get(schema) ?? new LRUCache<string, boolean>({ max: 1000 })
  hidingVerdicts.set(schema, verdicts)
  const known = verdicts.get(sql)
  if (known !== undefined) return known
  const engine = schema.default_engine.type
  const standIns = params.map((each) => standIn(engine, each))
  const { errors } = await checkSql(statementOf(engine, sql, standIns).sql, { engine, schema }, signal)
  const verdict = errors.some(({ code }) => code === 'unknown_table' || code === 'unknown_column')
  verdicts.set(sql, verdict)
  return verdict
}

/** Returns why the engine could not be asked, if it could not. */
async function validate(
  engine: EngineName,
  statement: Statement,
  operations: DatabaseOperations | undefined,
  signal: AbortSignal,
) {
  const guard = await loadGuard(engine)
  guard(statement.sql)
  if (!operations) return 'It has no agent.'
  try {
    await operations.validate(statement, signal)
    return undefined
  } catch (error) {
    if (hasCode(error, 'agent_offline', 'database_unavailable', 'timeout')) return error.message
    throw error
  }
}

/** A position in the SQL as bound would point at the wrong place in the SQL as written. */
export function withoutPosition(error: unknown): unknown {
  if (!(error instanceof PosternError) || error.details.position === undefined) return error
  return new PosternError(error.code, error.message, { ...error.details, position: undefined, cause: error })
}
