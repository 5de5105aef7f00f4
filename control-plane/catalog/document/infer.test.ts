import { expect, test } from 'vitest'
import { withInferredRelations } from './infer.ts'

/** Tables as `name: column column*`, where a star marks the primary key and a quote a text column. */
function inferred(...written) {
  const tables = written.map((text) => {
    const [name, ...columns] = text.split(/:? /)
    const bare = (column) => column.replace(/[*']/g, '')
    const key = columns.filter((column) => column.includes('*')).map(bare)
    const fields = columns.map((column) => ({ name: bare(column), type: column.includes("'") ? 'string' : 'integer' }))
    return { name, typing: 'strict', fields, primaryKey: key.length > 0 ? key : undefined }
  })
  return withInferredRelations({ default_engine: { type: 'postgres' }, schema: { tables } }).schema.tables.flatMap(
    ({ name, foreignKeys = [] }) => foreignKeys.map((key) => `${name}.${key.columns} ${key.table}.${key.references}`),
  )
}

test.each([
  [['people: id', 'pets: id personId'], 'pets.personId people.id'],
  [['addresses: id*', 'bills: id* billing_address_id'], 'bills.billing_address_id addresses.id'],
  [['dim_store: store_key', 'fact_sales: store_key'], 'fact_sales.store_key dim_store.store_key'],
  [['users: id*', 'profiles: user_id*'], 'profiles.user_id users.id'],
  [['folders: id* parent_folder_id'], 'folders.parent_folder_id folders.id'],
])('finds the relation in %j', (tables, relation) => expect(inferred(...tables)).toEqual([relation]))

test.each([
  ['a bare id', 'a: id*', 'b: id'],
  ['another type', 'users: id*', "events: user_id'"],
  ['another namespace', 'hr.users: id*', 'web.events: user_id'],
  ['two candidates', 'user: id*', 'users: id*', 'events: user_id'],
  ["another system's identifier", 'users: id*', 'events: external_user_id'],
  ['two identifiers', 'shops: id* shop_id', 'sales: shop_id'],
  ['a longer name', 'items: id*', 'order_items: a* b*', 'returns: order_item_id'],
  ["a table's own key", 'items: item_id', 'order_items: order_item_id'],
])('guesses nothing from %s', (_, ...tables) => expect(inferred(...tables)).toEqual([]))
