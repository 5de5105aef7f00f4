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

/** By namespace and the name that refers to them. */
type Keys = Map<string, Key[]>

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
  const keys = keysOf(tables)
  return withTables(
    document,
    tables.map((table) => {
      const declared = new Set(table.foreignKeys?.flatMap(({ columns }) => columns))
      const inferred = table.fields.flatMap((field) => (declared.has(field.name) ? [] : relationOf(table, field, keys)))
      return inferred.length > 0 ? { ...table, foreignKeys: [...(table.foreignKeys ?? []), ...inferred] } : table
    }),
  )
}

function keysOf(tables: Table[]): Keys {
  // A table with no key still claims its name, so that `order_item_id` is not taken for an item's.
  const keys: Keys = new Map(tables.map((table) => [idIn(table, `${nounOf(table)}id`), []]))
  for (const table of tables) {
    const field = keyOf(table)
    if (!field) continue
    for (const id of namesFor({ table, field }).map((name) => idIn(table, name))) {
      const known = keys.get(id) ?? []
      known.push({ table, field })
      keys.set(id, known)
    }
  }
  return keys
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
  const leading = [named(`${noun}key`), named(`${noun}code`)].find((field) => field && field === fields[0])
  return named('id') ?? named(`${noun}id`) ?? leading
}

/** The names by which other tables refer to a key. */
function namesFor({ table, field }: Key): string[] {
  const [noun, name] = [nounOf(table), squashed(field.name)]
  // Where `shops` has both `id` and `shop_id`, nothing says which of them another table's `shop_id` holds.
  const isFree = (wanted: string) => !table.fields.some((other) => other !== field && squashed(other.name) === wanted)
  if (idWords.has(name)) return [...new Set([noun + name, pluralize.plural(noun) + name])].filter(isFree)
  if (name.startsWith(noun)) return [name]
  const isIdentifier = name.endsWith('id') || idWords.has(wordsOf(field.name).at(-1) ?? '')
  return (isIdentifier ? [name, `${noun}id`] : [noun + name]).filter(isFree)
}

/** A role can come first, as in `billing_address_id`. The longest name that is a table's or a key's decides. */
function keysNamedBy(table: Table, field: Field, keys: Keys) {
  const words = wordsOf(field.name)
  for (const [start, word] of words.entries()) {
    const name = words.slice(start).join('')
    const named = keys.get(idIn(table, name))
    if (named) return { name, role: words[start - 1], named: named.filter((key) => key.field !== field) }
    if (foreignWords.has(word)) break
  }
  return undefined
}

function relationOf(table: Table, field: Field, keys: Keys): ForeignKey[] {
  const kind = kindOf(field)
  const found = kind && keysNamedBy(table, field, keys)
  if (!found) return []
  const { name, role, named } = found
  // A table's own key refers to another's only where it plainly extends that table: `profiles.user_id`.
  const isOwnKey = named.length > 0 && keyOf(table) === field
  if (isOwnKey && (role !== undefined || name.startsWith(nounOf(table)))) return []
  const owners = named.filter((key) => name.startsWith(nounOf(key.table)))
  const [key, rival] = owners.length > 0 || isOwnKey ? owners : named
  if (!key || rival || kindOf(key.field) !== kind || (key.table === table && role !== 'parent')) return []
  return [{ columns: [field.name], table: key.table.name, references: [key.field.name], inferred: true }]
}

function kindOf(field: Field): string | undefined {
  const value = valueType(field)
  if (value.type === 'unsignedinteger' || (value.type === 'float' && value.exact)) return 'integer'
  return ['integer', 'string', 'uuid', 'oid'].includes(value.type) ? value.type : undefined
}
