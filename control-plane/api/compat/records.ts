import { z } from 'zod'
import type { Result, ResultColumn, Value } from '../../../shared/result.ts'

/** Not `z.record`, which would copy every row and drop a column called `__proto__`. */
export const records = z.array(z.unknown().meta({ type: 'object' }))

/** Rows as objects. Of columns that share a name, the second is `name_2` and so on, so that no value is lost. */
export function asRecords(result: Pick<Result, 'columns' | 'rows'>) {
  const taken = new Set(result.columns.map(({ name }) => name))
  const seen = new Set<string>()
  const columns = result.columns.map((column): ResultColumn => {
    let { name } = column
    if (seen.has(name)) for (let count = 2; taken.has(name); count++) name = `${column.name}_${count}`
    seen.add(name)
    taken.add(name)
    return { ...column, name }
  })
  const recordOf = (row: Value[]) => Object.fromEntries(columns.map(({ name }, index) => [name, row[index] ?? null]))
  return { columns, rows: result.rows.map(recordOf) }
}
