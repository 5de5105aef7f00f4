import { tableNameParts } from '../../../shared/schema/table-name.ts'
import type { HideRule } from '../policy.ts'
import { matcher } from '../wildcard.ts'

/** A table's name in full. The schema is a database in ClickHouse, and a dataset in BigQuery. */
export type Path = readonly [schema: string, table: string]

export function pathOf(name: string, home: string): Path {
  const parts = tableNameParts(name)
  return [parts.at(-2) ?? home, parts.at(-1) ?? name]
}

export const keyOf = (path: Path): string => path.join('\0')

/** Names are matched from the right, so that `salaries` is hidden in every schema and `ssn` in every table. */
export interface Pattern {
  coversTable(path: Path): boolean
  /** The table's part of the name, as it was written. */
  table?: string
  /** Absent when the whole table is meant. */
  column?: RegExp
}

export function patternOf({ what, name }: Pick<HideRule, 'what' | 'name'>): Pattern {
  const parts = tableNameParts(name.normalize())
  const column = what === 'column' ? parts.pop() : undefined
  const table = what === 'schema' ? undefined : parts.pop()
  const [schemas, tables] = [matcher(parts.pop() ?? '*'), matcher(table ?? '*')]
  return {
    coversTable: (path) => schemas.test(path[0].normalize()) && tables.test(path[1].normalize()),
    table,
    column: column === undefined ? undefined : matcher(column),
  }
}

/** ClickHouse flattens a nested column `n` into `n.a` and `n.b`, which its name covers. */
export const coversColumn = ({ column }: Pattern, name: string): boolean =>
  [name, name.replace(/\..*/s, '')].some((text) => column?.test(text.normalize()))
