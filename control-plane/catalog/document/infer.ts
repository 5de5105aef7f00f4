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
import { nounOf, wordsOfName } from '../words.ts'

/** The column that identifies a table's rows. */
interface Key {
  table: Table
  field: Field
}

/** Those of one namespace, by the name that refers to them. */
type Keys = Map<string, Key[]>

/** Words that end the name of an identifier, and say nothing of what it identifies. */
const idWords = new Set(['id', 'uuid', 'guid', 'key', 'code', 'no', 'num', 'number'])

/** `last_order_id` is an order, but these come before identifiers that another system gave. */
const foreignWords = new Set(['external', 'ext', 'remote', 'legacy', 'provider', 'third', 'vendor', 'upstream'])

/**
 * Adds the relations that names make plain, marked `inferred`. Translators join on them, so a wrong one costs more
 * than a missed one: a column must name exactly one key of its own namespace, and have that key's kind of type.
 */
export function withInferredRelations(document: SchemaDocument): SchemaDocument {
  const { tables } = document.schema
  const namespaces = new Map<string, Table[]>()
  for (const table of tables) {
    const neighbours = namespaces.get(namespaceOf(table)) ?? []
    neighbours.push(table)
    namespaces.set(namespaceOf(table), neighbours)
  }
  const keysIn = new Map(Array.from(namespaces, ([namespace, neighbours]) => [namespace, keysOf(neighbours)]))
  return withTables(
    document,
    tables.map((table) => {
      const keys: Keys = keysIn.get(namespaceOf(table)) ?? new Map<string, Key[]>()
      const declared = new Set(table.foreignKeys?.flatMap(({ columns }) => columns))
      const inferred = table.fields.flatMap((field) => (declared.has(field.name) ? [] : relationOf(table, field, keys)))
      return inferred.length > 0 ? { ...table, foreignKeys: [...(table.foreignKeys ?? []), ...inferred] } : table
    }),
  )
}

function keysOf(tables: Table[]): Keys {
  // A table with no key still claims its name, so that `order_item_id` is not taken for an item's.
  const keys: Keys = new Map(tables.map((table) => [`${nounOf(table)}id`, []]))
  for (const table of tables) {
    const field = keyOf(table)
    if (!field) continue
    for (const name of namesFor({ table, field })) {
      const known = keys.get(name) ?? []
      known.push({ table, field })
      keys.set(name, known)
    }
  }
  return keys
}

const squashed = (name: string) => wordsOfName(name).join('')
const namespaceOf = ({ name }: Table) => tableNameParts(name).slice(0, -1).join('\0')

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
  const isIdentifier = name.endsWith('id') || idWords.has(wordsOfName(field.name).at(-1) ?? '')
  return (isIdentifier ? [name, `${noun}id`] : [noun + name]).filter(isFree)
}

/** A role can come first, as in `billing_address_id`. The longest name that is a table's or a key's decides. */
function keysNamedBy(field: Field, keys: Keys) {
  const words = wordsOfName(field.name)
  for (const [start, word] of words.entries()) {
    const name = words.slice(start).join('')
    const named = keys.get(name)
    if (named) return { name, role: words[start - 1], named: named.filter((key) => key.field !== field) }
    if (foreignWords.has(word)) break
  }
  return undefined
}

function relationOf(table: Table, field: Field, keys: Keys): ForeignKey[] {
  const kind = kindOf(field)
  const found = kind && keysNamedBy(field, keys)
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
