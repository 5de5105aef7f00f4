import { z } from 'zod'
import type { ResultColumn, Value } from '../../../shared/result.ts'

/** Not `z.record`, which would copy every row and drop a column called `__proto__`. */
export const records = z.array(z.unknown().meta({ type: 'object' }))

/** Of columns that share a name, the second becomes `name_2` and so on, so that an object loses no value. */
export function distinctlyNamed(columns: ResultColumn[]): ResultColumn[] {
  const taken = new Set(columns.map(({ name }) => name))
  const seen = new Set<string>()
  return columns.map((column) => {
    let { name } = column
    if (seen.has(name)) for (let count = 2; taken.has(name); count++) name = `${column.name}_${count}`
    seen.add(name)
    taken.add(name)
    return { ...column, name }
  })
}

/** Rows as objects. */
export function asRecords({ columns, rows }: { columns: ResultColumn[]; rows: Value[][] }): Record<string, Value>[] {
  const named = distinctlyNamed(columns)
  return rows.map((row) => Object.fromEntries(named.map(({ name }, index) => [name, row[index] ?? null])))
}
