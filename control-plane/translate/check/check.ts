import { hasCode, type PosternError } from '../../../shared/errors.ts'
import type { DatabaseOperations } from '../../../shared/operations.ts'
import type { EngineName, SchemaDocument } from '../../../shared/schema/schema.ts'
import { loadGuard, type Inspection } from '../../../shared/sql/guard.ts'
import { judgeCalls } from './calls.ts'
import { canLint, runLints, type Finding, type Values } from './lints/run.ts'
import { maskWarnings } from './masks.ts'
import { resolve } from './names/resolve.ts'
import { tablesOf } from './names/tables.ts'
import { parse } from './tree/parse.ts'

export type { Finding }

export interface CheckTarget {
  engine: EngineName
  /** Without it no name is wrong, and only the lints that need no schema apply. */
  schema?: SchemaDocument
  /** Without it, or with its agent away, no lint knows what the columns hold. */
  operations?: Values & Partial<Pick<DatabaseOperations, 'validate'>>
  /** A translator wrote the SQL, and so took the schema's guesses on trust. Default false. */
  isTranslation?: boolean
  /** Warns when a lint could not learn what a column holds. Default false, since most long tables would cause it. */
  warnsOfSkips?: boolean
}

export interface Check {
  readOnly: boolean
  errors: Finding[]
  warnings: Finding[]
  tables: string[]
  /** Each as `table.column`. */
  columns: string[]
}

const unchecked: Finding = {
  code: 'not_checked',
  message: 'The query only reads, but its size or syntax is beyond the checks, so it was not fully examined.',
}

const maxUnknownTables = 20

/** Says what is wrong or doubtful in a statement, without running it. Of bad SQL, only `too_large` is thrown. */
export async function checkSql(sql: string, target: CheckTarget, signal: AbortSignal): Promise<Check> {
  const guard = await loadGuard(target.engine)
  signal.throwIfAborted()
  let inspection: Inspection
  try {
    inspection = guard(sql)
  } catch (error) {
    if (!hasCode(error, 'not_read_only', 'invalid_sql')) throw error
    return { readOnly: false, errors: [refusalOf(error)], warnings: [], tables: [], columns: [] }
  }
  const check = await examine(sql, inspection, target, signal)
  // A translation is validated next, whatever it calls.
  if (target.isTranslation && target.operations) return { ...check, readOnly: true }
  const { readOnly, errors, warnings } = await judgeCalls(inspection, target.operations, signal)
  return { ...check, readOnly, errors: [...check.errors, ...errors], warnings: [...check.warnings, ...warnings] }
}

/** Resolves the names of a statement that the guard accepts, and lints it. */
async function examine(
  sql: string,
  inspection: Inspection,
  target: CheckTarget,
  signal: AbortSignal,
): Promise<Omit<Check, 'readOnly'>> {
  const { engine, schema, operations, isTranslation = false, warnsOfSkips } = target
  const tables = tablesOf(engine, schema)
  const paths = new Map(inspection.tables.map(({ name }) => [tables.nameOf(name), name]))
  // ClickHouse lets a CTE use one that comes after it.
  const ctes = engine === 'clickhouse' ? inspection.reading.ctes.map(({ start, end }) => sql.slice(start, end)) : []
  const isMissing = (path: string[]) => tables.lacks(path) && !ctes.includes(path.join('.'))
  const missing = [...paths.values()].filter(isMissing).slice(0, maxUnknownTables)
  const known = { errors: missing.map((path) => tables.explain(path)), tables: [...paths.keys()] }

  const query = await parse(engine, inspection)
  const names = query && resolve(query, engine, tables)
  // A parser that saw other tables than the guard did has misread the query, and would report errors that are none.
  if (!names?.tables.every((table) => paths.has(table))) return { ...known, warnings: [unchecked], columns: [] }

  const facts = { ...names.resolution, engine, tables, tokens: inspection.reading.tokens, isTranslation }
  const warnings = [
    ...names.warnings,
    ...(canLint(facts) ? await runLints(facts, operations, signal, warnsOfSkips) : [unchecked]),
  ]
  const errors = [...known.errors, ...names.errors]
  return { ...known, errors, warnings: [...warnings, ...maskWarnings(names.columns, facts)], columns: names.columns }
}

function refusalOf({ code, message, details: { position } }: PosternError): Finding {
  return { code, message: position && position > 1 ? `${message} (at character ${position})` : message }
}
