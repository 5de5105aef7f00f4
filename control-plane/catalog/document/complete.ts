import { typeOf, withTables, type Field, type SchemaDocument, type Table } from '../../../shared/schema/schema.ts'
import { withInferredRelations } from './infer.ts'
import { byName, columnsOf, withoutBrokenKeys, type Columns } from './tables.ts'

/**
 * The schema that translators read: the document, with what it leaves unsaid taken from discovery. An imported
 * document seldom names keys, and a loose table has the engine's other columns too. Neither is written into the
 * document, which must export as it was imported.
 */
export function complete(document: SchemaDocument, discovered: SchemaDocument | null): SchemaDocument {
  const known = byName((discovered ?? withInferredRelations(document)).schema.tables)
  const tables = document.schema.tables.map((table) => {
    const found = known.get(table.name)
    const filled = found ? fillTable(table, found) : table
    const mayHaveMore = !discovered || !found || unlisted(table, found).length > 0
    return table.typing === 'strict' && mayHaveMore ? { ...filled, narrowed: true } : filled
  })
  const columns = columnsOf(tables)
  return withTables(
    document,
    tables.map((table) => withKeysOnListed(table, known.get(table.name) ?? table, columns)),
  )
}

function unlisted(table: Table, found: Table): Field[] {
  const listed = byName(table.fields)
  return found.fields.filter(({ name }) => !listed.has(name))
}

function fillTable(table: Table, found: Table): Table {
  const { description, rowEstimate, ...facts } = found
  const foundFields = byName(found.fields)
  const fields = table.fields.map((field) => fillField(field, foundFields.get(field.name)))
  return {
    ...facts,
    ...table,
    ...(rowEstimate !== undefined && { rowEstimate }),
    fields: table.typing === 'loose' ? [...fields, ...unlisted(table, found)] : fields,
  }
}

/** Only a discovered field says that a timestamp has no zone, that a float is a decimal, or that an array is a vector. */
function fillField(field: Field, found: Field | undefined): Field {
  if (!found || found === field || field.nativeType !== undefined) return field
  const type = found.type === 'nullable' && field.type !== 'nullable' ? found.value : typeOf(found)
  return { ...(type.type === field.type && type), nativeType: found.nativeType, ...field }
}

/** A key on a column that is not listed would name it, and offer a join that no check accepts. */
function withKeysOnListed(table: Table, found: Table, columns: Columns): Table {
  const { indexes } = table
  const hidden = unlisted(table, found).map(({ name }) => name)
  const isShown = (terms: string[]) =>
    !terms.some((term) => [term, ...term.split(/[^\p{L}\p{N}_]+/u)].some((word) => hidden.includes(word)))
  const sound = withoutBrokenKeys(table, columns)
  if (hidden.length === 0) return sound
  if (indexes) sound.indexes = indexes.filter((index) => isShown(index.columns))
  for (const key of ['sortKey', 'partitionKey', 'clusterKey'] as const) {
    if (!isShown(table[key] ?? [])) delete sound[key]
  }
  return sound
}
