import { hasCode, type Notice } from '../../../shared/errors.ts'
import type { DatabaseOperations } from '../../../shared/operations.ts'
import type { EngineName, SchemaDocument } from '../../../shared/schema/schema.ts'
import { tableName } from '../../../shared/schema/table-name.ts'
import { loadGuard } from '../../../shared/sql/guard.ts'

export interface CheckTarget {
  engine: EngineName
  schema?: SchemaDocument
  operations?: Pick<DatabaseOperations, 'lookUpValues'>
}

export interface Finding extends Notice {
  /** The message tells of values in the database: it is not for the store, nor for a model that sees only the schema. */
  quotesValues?: true
}

export interface Check {
  readOnly: boolean
  errors: Finding[]
  warnings: Finding[]
  tables: string[]
  /** Each as `table.column`. */
  columns: string[]
}

/** Says what is wrong or doubtful in a statement, without running it. Of bad SQL, only `too_large` is thrown. */
export async function checkSql(sql: string, target: CheckTarget, signal: AbortSignal): Promise<Check> {
  const guard = await loadGuard(target.engine)
  signal.throwIfAborted()
  try {
    const tables = guard(sql).tables.map(({ name }) => tableName(name[0] === 'public' ? name.slice(1) : name))
    return { readOnly: true, errors: [], warnings: [], tables: [...new Set(tables)], columns: [] }
  } catch (error) {
    if (!hasCode(error, 'not_read_only', 'invalid_sql')) throw error
    const errors = [{ code: error.code, message: error.message }]
    return { readOnly: false, errors, warnings: [], tables: [], columns: [] }
  }
}
