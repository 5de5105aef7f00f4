import { hasCode, type PosternError } from '../../shared/errors.ts'
import { lexicons } from '../../shared/sql/lexicons.ts'
import { eachToken, tokenize, type Token } from '../../shared/sql/tokens.ts'
import { onlyListedColumns } from '../catalog/strict.ts'
import { isRejection, sqlOf, type Candidate, type Rejection } from './candidate.ts'
import { checkSql } from './check/check.ts'
import { tablesOf } from './check/names/tables.ts'
import { isOutOfReach } from './context.ts'
import type { Problem } from './disclosure.ts'
import type { Inquiry } from './inquiry.ts'
import type { DraftQuery } from './translator.ts'
import { extractEmbeddings } from './vector-search.ts'

/** Warnings that do not say the result is wrong. Asked to mend them, a model would invent a filter or a join. */
const notForRepair = new Set([
  'missing_partition_filter',
  'not_checked',
  'inferred_join',
  'unknown_function',
  'masked_column',
  'computed_from_mask',
])

/** Failures that other SQL might avoid. */
const blamesSql = (error: unknown): error is PosternError =>
  hasCode(error, 'invalid_sql', 'not_read_only', 'forbidden', 'too_large') && error.details.reason !== 'unfit_policy'

function hasParameter(tokens: readonly Token[]): boolean {
  let found = false
  eachToken(tokens, ({ kind }) => (found ||= kind === 'parameter'))
  return found
}

/** Guards each query, checks it against the schema and has the engine plan it. */
export async function verify(inquiry: Inquiry, drafts: [DraftQuery, ...DraftQuery[]]): Promise<Candidate | Rejection> {
  const verdicts = await Promise.all(drafts.map((draft) => verifyQuery(inquiry, draft)))
  const problems = verdicts.flatMap((verdict, index) =>
    isRejection(verdict)
      ? verdict.problems.map((one) =>
          drafts.length > 1 ? { ...one, message: `Query ${index + 1}: ${one.message}` } : one,
        )
      : [],
  )
  const [first, ...rest] = verdicts.flatMap((verdict) => (isRejection(verdict) ? [] : verdict))
  if (!first || problems.length > 0) return { sql: sqlOf(drafts), problems }
  return {
    drafts,
    queries: [...first.queries, ...rest.flatMap(({ queries }) => queries)],
    doubts: [first, ...rest].flatMap(({ doubts }) => doubts),
    notes: [first, ...rest].flatMap(({ notes }) => notes),
  }
}

async function verifyQuery(inquiry: Inquiry, draft: DraftQuery): Promise<Candidate | Rejection> {
  const { request, view, toRun, signal } = inquiry
  const { schema, operations } = view
  const engine = schema.default_engine.type
  const rejection = (...problems: Problem[]) => ({ sql: draft.sql, problems })

  let candidate: Candidate
  try {
    const { sql, texts } = extractEmbeddings(draft.sql, engine)
    const target = { engine, schema, operations, isTranslation: true }
    const { errors, warnings, tables, columns } = await checkSql(sql, target, signal)
    if (errors.length > 0) return rejection(...errors)
    const outside = tables.find((table) => request.tables && !request.tables.includes(table))
    if (outside) return rejection({ code: 'unknown_table', message: `"${outside}" is not among the allowed tables.` })

    const tokens = tokenize(draft.sql, lexicons[engine])
    if (hasParameter(tokens))
      return rejection({ code: 'invalid_sql', message: 'The SQL holds a parameter. Write the value in its place.' })

    const end = tokens.findLast(({ key }) => key !== ';')?.end
    const listed = await onlyListedColumns(draft.sql.slice(0, end), engine, tablesOf(engine, schema).find)
    const explanation = draft.explanation || `Reads ${tables.join(', ') || 'no table'}.`
    const query = { sql: listed, explanation, tables, columns, usesVectorSearch: texts.length > 0 }
    const doubts = warnings.filter(({ code }) => !notForRepair.has(code))
    const notes = warnings.filter(({ code }) => notForRepair.has(code))
    candidate = { drafts: [draft], queries: [{ ...query, validated: false }], doubts, notes }
  } catch (error) {
    if (blamesSql(error)) return rejection({ code: error.code, message: error.message })
    throw error
  }
  if (!operations) return candidate

  try {
    const [query] = candidate.queries
    const { estimate } = await operations.validate({ sql: query.sql }, signal)
    return { ...candidate, queries: [{ ...query, validated: true, estimate }] }
  } catch (error) {
    if (blamesSql(error)) return rejection({ code: error.code, message: error.message, fromEngine: true })
    if (toRun || !isOutOfReach(error)) throw error
    const message = `The database has not validated this SQL. ${error.message}`
    return { ...candidate, notes: [...candidate.notes, { code: 'not_validated', message }] }
  }
}
