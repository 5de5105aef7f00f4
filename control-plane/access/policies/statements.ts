import { LRUCache } from 'lru-cache'
import type { Statement } from '../../../shared/operations.ts'
import type { Value } from '../../../shared/result.ts'
import type { Attribute } from '../../../shared/sql/reading.ts'
import { rewriteTables, type Rewritten } from '../../../shared/sql/rewrite.ts'
import type { Grant } from './grants.ts'
import type { Tables } from './tables.ts'

/** A caller's statement, as it may be sent. */
export interface Covered extends Rewritten {
  /** The tables that it reads which have a row filter. */
  filtered: Grant[]
  /** The names after a dot that are not known to be columns, and so could be calls. */
  doubtful: Attribute[]
}

export type Rewriter = (statement: Statement) => Covered

/** One text is often validated, then run, then run again. */
const recent = new LRUCache<string, Covered>({
  max: 1000,
  maxSize: 8_000_000,
  sizeCalculation: ({ statement }, key) => key.length + 2 * statement.sql.length,
})

export function rewriterFor(tables: Tables, values: Record<string, Value>, fingerprint: string): Rewriter {
  const isColumn = ({ name, tables: owners }: Attribute) =>
    owners.length > 0 && owners.every((path) => tables.find(path)?.shown.fields.some((field) => field.name === name))

  return ({ sql, params }) => {
    const key = JSON.stringify([fingerprint, sql, params])
    const known = recent.get(key)
    if (known) return known
    const inspection = tables.inspect(sql)
    const { statement, restoreError } = rewriteTables(inspection, (path) => tables.sourceOf(path, values), params)
    const covered = {
      statement,
      restoreError,
      filtered: inspection.tables
        .flatMap(({ name }) => tables.find(name)?.grant ?? [])
        .filter(({ rows }) => rows !== undefined),
      doubtful: inspection.attributes.filter((attribute) => !isColumn(attribute)),
    }
    recent.set(key, covered)
    return covered
  }
}
