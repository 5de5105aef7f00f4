import type { SchemaDocument } from '../../../shared/schema/schema.ts'
import { patchTable, tableIn } from './patch.ts'
import { byName } from './tables.ts'

interface Draft {
  table: string
  description: string
  columns: { name: string; description: string }[]
}

/** Fills only the descriptions that are missing: whatever a person or the database has said stands. */
export function withDrafted(document: SchemaDocument, draft: Draft): SchemaDocument {
  const table = tableIn(document, draft.table)
  const listed = byName(table.fields)
  return patchTable(document, table.name, {
    description: table.description || draft.description || undefined,
    fields: draft.columns.filter(({ name }) => listed.has(name) && !listed.get(name)?.description),
  })
}
