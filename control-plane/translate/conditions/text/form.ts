import type { DataType, Table } from '../../../../shared/schema/schema.ts'
import { columnsOf, type Column } from '../../rules/schema/columns.ts'
import { graphOf, type Graph } from '../../rules/schema/graph.ts'
import type { DescribedField, DescribedSchema } from './described.ts'

/** One or more described schemas as the single table that the grammar reads against. */
export interface Form {
  schemas: DescribedSchema[]
  table: Table
  graph: Graph
  fields: Map<Column, DescribedField>
}

const types: Record<DescribedField['domain'], DataType> = {
  DATE: { type: 'datetime' },
  NUMBER: { type: 'float' },
  TEXT: { type: 'string' },
  ENUM: { type: 'enum', variants: [] },
}

export const isSameField = (a: DescribedField, b: DescribedField) => a.key === b.key && a.domain === b.domain

export function formOf(schemas: DescribedSchema[]): Form {
  const same = new Map<string, DescribedField[]>()
  for (const field of schemas.flatMap(({ fields }) => fields)) {
    const identity = `${field.domain} ${field.key}`
    if (!same.get(identity)?.push(field)) same.set(identity, [field])
  }
  const merged = [...same.values()].flatMap((all) =>
    all.slice(0, 1).map((first) => ({
      ...first,
      description: all.flatMap(({ description }) => description),
      values: all.flatMap(({ values }) => values),
    })),
  )
  const table: Table = {
    name: schemas[0]?.name.key ?? '',
    typing: 'strict',
    fields: merged.map(({ key, domain, description }) => ({
      ...types[domain],
      name: key,
      alias: description[0]?.text,
    })),
  }
  const graph = graphOf({ default_engine: { type: 'postgres' }, schema: { tables: [table] } })
  const fields = new Map(columnsOf(table).flatMap((column, at) => (merged[at] ? [[column, merged[at]] as const] : [])))
  return { schemas, table, graph, fields }
}
