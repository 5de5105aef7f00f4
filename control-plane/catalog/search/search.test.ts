import { expect, test } from 'vitest'
import { knowledge } from '../../../shared/schema/knowledge.ts'
import { searchTables } from './search.ts'

const table = (name, columns, more = {}) => ({
  name,
  typing: 'strict',
  fields: columns.map((column) => (typeof column === 'string' ? { name: column, type: 'string' } : column)),
  ...more,
})
const refersTo = (...tables) => ({
  foreignKeys: tables.map((table) => ({ columns: ['x'], table, references: ['id'] })),
})

const schema = {
  default_engine: { type: 'postgres' },
  schema: {
    tables: [
      table('order_audit_log', ['id', 'note']),
      table('orders', ['id', 'placed_at']),
      table('person', ['id', 'birthDate']),
      table('invoiceline', ['id']),
      table('invoice', ['id']),
      table('phone_line', ['id']),
      table('t_0042', ['id'], { alias: 'Shipments', description: 'Parcels that left a warehouse' }),
      table('tickets', [{ name: 's', type: 'enum', variants: [{ value: 3, alias: 'escalated' }] }]),
      table('devices', [{ name: 'specs', type: 'object', fields: [{ name: 'firmware', type: 'string' }] }]),
      table('authors', ['id']),
      table('books', ['id']),
      table('ab', ['a', 'b'], refersTo('authors', 'books')),
      table('archive.books', ['id']),
      table('客户', ['id']),
    ],
  },
}
const search = (question, options = {}) =>
  searchTables(schema, question, { limit: 3, ...options }).map((it) => it.table)

test.each([
  ['the table whose whole name is said', 'how many orders', 'orders'],
  ['an irregular plural', 'list the people', 'person'],
  ['a word of a column in camel case', 'earliest birth', 'person'],
  ['a name of words run together', 'all invoice lines', 'invoiceline'],
  ['an alias', 'late shipments', 't_0042'],
  ['a description', 'parcels per day', 't_0042'],
  ["a variant's alias", 'what was escalated', 'tickets'],
  ['a nested field', 'oldest firmware', 'devices'],
  ['a misspelled name', 'count the tikets', 'tickets'],
  ['a namespace', 'books in the archive', 'archive.books'],
  ['a script without spaces', '有多少客户', '客户'],
])('puts first %s', (_, question, expected) => {
  expect(search(question)[0]).toBe(expected)
})

test('completes two tables with the one that joins them, before a namesake of either', () => {
  expect(search('books by each author').sort()).toEqual(['ab', 'authors', 'books'])
})

test('follows glossary terms and metrics to their tables', () => {
  const known = knowledge.parse({
    glossary: [{ term: 'whale', synonyms: ['big spender'], table: 'person' }],
    metrics: [{ name: 'revenue', table: 'invoice', expression: 'sum(total)' }],
  })
  expect(search('revenue from big spenders')).toEqual([])
  expect(search('revenue from big spenders', { knowledge: known }).sort()).toEqual(['invoice', 'person'])
})

test('follows a value to the table that holds it', () => {
  const values = [{ table: 'person', column: 'id', value: 'Ada', start: 7, end: 10, kind: 'exact' }]
  expect(search('who is Ada', { values })).toEqual(['person'])
})

test('gives falling scores up to the limit, and nothing for no words or no tables', () => {
  const scores = searchTables(schema, 'orders, books, devices', { limit: 4 }).map(({ score }) => score)
  expect(scores).toHaveLength(4)
  expect(scores).toEqual(scores.toSorted((a, b) => b - a))
  expect(search('?!')).toEqual([])
  expect(searchTables({ ...schema, schema: { tables: [] } }, 'orders', { limit: 3 })).toEqual([])
})
