import pluralize from 'pluralize'
import {
  valueType,
  withTables,
  type Field,
  type ForeignKey,
  type SchemaDocument,
  type Table,
} from '../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../shared/schema/table-name.ts'

/** The column that identifies a table's rows. */
interface Key {
  table: Table
  field: Field
}

/** Words that end the name of an identifier, and say nothing of what it identifies. */
const idWords = new Set(['id', 'uuid', 'guid', 'key', 'code', 'no', 'num', 'number'])
const tablePrefixes = new Set(['dim', 'fact', 'fct', 'ref', 'tbl', 'stg', 'lookup'])

/** `last_order_id` is an order, but these come before identifiers that another system gave. */
const foreignWords = new Set(['external', 'ext', 'remote', 'legacy', 'provider', 'third', 'vendor', 'upstream'])

/**
 * Adds the relations that names make plain, marked `inferred`. Translators join on them, so a wrong one costs more
 * than a missed one: a column must name exactly one key of its own namespace, and have that key's kind of type.
 */
export function withInferredRelations(document: SchemaDocument): SchemaDocument {
  const { tables } = document.schema
  const keys = new Map<string, Key[]>()
  for (const table of tables) {
    const field = keyOf(table)
    if (!field) continue
    for (const id of namesFor({ table, field }).map((name) => idIn(table, name))) {
      keys.set(id, [...(keys.get(id) ?? []), { table, field }])
    }
  }
  return withTables(
    document,
    tables.map((table) => {
      const declared = new Set(table.foreignKeys?.flatMap(({ columns }) => columns))
      const inferred = table.fields.flatMap((field) => (declared.has(field.name) ? [] : relationOf(table, field, keys)))
      return inferred.length > 0 ? { ...table, foreignKeys: [...(table.foreignKeys ?? []), ...inferred] } : table
    }),
  )
}

function wordsOf(name: string): string[] {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').toLowerCase()
  return spaced.match(/[\p{L}\p{N}]+/gu) ?? []
}

/** What one row is called: `order_lines` and `dim_order_line` are both `orderline`. */
function nounOf({ name }: Table): string {
  const words = wordsOf(tableNameParts(name).at(-1) ?? '')
  const own = words.length > 1 && tablePrefixes.has(words[0] ?? '') ? words.slice(1) : words
  return pluralize.singular(own.join(' ')).replaceAll(' ', '')
}

const squashed = (name: string) => wordsOf(name).join('')
const idIn = (table: Table, name: string) => [...tableNameParts(table.name).slice(0, -1), name].join('\0')

/** Warehouses, views and imported documents declare no primary key, so there a name must do. */
function keyOf(table: Table): Field | undefined {
  const { primaryKey, fields } = table
  if (primaryKey) return primaryKey.length === 1 ? fields.find(({ name }) => name === primaryKey[0]) : undefined
  const named = (wanted: string) => fields.find(({ name }) => squashed(name) === wanted)
  const noun = nounOf(table)
  // Further along, `event_id` in `events` is as often a kind of event as the row's own identifier.
  const own = [named(`${noun}id`), named(`${noun}key`)].find((field) => field && field === fields[0])
  return named('id') ?? own
}

/** The names by which other tables refer to a key. */
function namesFor({ table, field }: Key): string[] {
  const [noun, name] = [nounOf(table), squashed(field.name)]
  if (idWords.has(name)) return [...new Set([noun + name, pluralize.plural(noun) + name])]
  const isIdentifier = name.endsWith('id') || idWords.has(wordsOf(field.name).at(-1) ?? '')
  if (name.startsWith(noun)) return [name]
  return isIdentifier ? [name, `${noun}id`] : [noun + name]
}

function relationOf(table: Table, field: Field, keys: Map<string, Key[]>): ForeignKey[] {
  const words = wordsOf(field.name)
  const isOwnKey = table.primaryKey?.length === 1 && table.primaryKey[0] === field.name
  // A role can come first, as in `billing_address_id`. The longest name that is a key's decides.
  for (const start of words.keys()) {
    const name = words.slice(start).join('')
    const named = keys.get(idIn(table, name))?.filter((key) => key.field !== field) ?? []
    if (named.length > 0) {
      const owners = named.filter((key) => name.startsWith(nounOf(key.table)))
      const [key, rival] = owners.length > 0 || isOwnKey ? owners : named
      const isOwnName = start === 0 ? name.startsWith(nounOf(table)) && isOwnKey : isOwnKey
      if (!key || rival || isOwnName || kindOf(key.field) !== kindOf(field) || !kindOf(field)) return []
      if (key.table === table && words[start - 1] !== 'parent') return []
      return [{ columns: [field.name], table: key.table.name, references: [key.field.name], inferred: true }]
    }
    if (foreignWords.has(words[start] ?? '')) break
  }
  return []
}

function kindOf(field: Field): string | undefined {
  const value = valueType(field)
  if (value.type === 'unsignedinteger' || (value.type === 'float' && value.exact)) return 'integer'
  return ['integer', 'string', 'uuid', 'oid'].includes(value.type) ? value.type : undefined
}
