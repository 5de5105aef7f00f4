import { expect, test } from 'vitest'
import { merge } from './merge.ts'

const documentOf = (tables) => ({ default_engine: { type: 'postgres' }, schema: { tables } })
const table = (name, fields = [], more = {}) => ({ name, typing: 'strict', fields, ...more })
const integers = (...names) => names.map((name) => ({ name, type: 'integer' }))
const mergeTables = (...sides) => merge(...sides.map(documentOf)).schema.tables
const mergeTable = (...sides) => mergeTables(...sides.map((side) => [table('t', integers('a', 'b'), side)]))[0]
const mergeField = (...sides) => mergeTable(...sides.map((side) => ({ fields: [{ name: 'a', ...side }] }))).fields[0]
const enumOf = (...variants) => ({ type: 'enum', variants })

test('a removed table stays out, a dropped one goes, a new one comes, and one written by hand stays', () => {
  const named = (...names) => names.map((name) => table(name))
  const merged = mergeTables(named('dropped', 'own'), named('removed', 'dropped'), named('removed', 'new'))
  expect(merged).toEqual(named('own', 'new'))
})

test('a new column joins a whole table, and not a narrowed one', () => {
  const found = { fields: integers('a', 'b', 'c') }
  expect(mergeTable({}, {}, found).fields).toEqual(found.fields)
  expect(mergeTable({ fields: integers('a') }, {}, found).fields).toEqual(integers('a'))
})

test("the database's comment is followed until a person replaces or removes it", () => {
  const merged = (edited) => mergeTable(edited, { description: 'old' }, { description: 'new' }).description
  expect([{ description: 'old' }, { description: 'mine' }, {}].map(merged)).toEqual(['new', 'mine', undefined])
})

test("an engine's enum keeps its labels as its values change", () => {
  const [a, b, c] = [{ value: 'a' }, { value: 'b' }, { value: 'c' }]
  const labelled = { ...a, alias: 'Active' }
  expect(mergeField(enumOf(labelled, b), enumOf(a, b), enumOf(a, c)).variants).toEqual([labelled, c])
})

test("a person's enum lasts while the column can hold its values", () => {
  const codes = enumOf({ value: 1, alias: 'Low' })
  const nullable = { type: 'nullable', value: { type: 'unsignedinteger' } }
  expect(mergeField(codes, { type: 'integer' }, nullable)).toEqual({ name: 'a', type: 'nullable', value: codes })
  expect(mergeField(codes, { type: 'integer' }, { type: 'date' })).toEqual({ name: 'a', type: 'date' })
})

test('members of objects merge as columns do', () => {
  const listOf = (...fields) => ({ type: 'array', item: { type: 'object', fields } })
  const [x, y] = integers('x', 'y')
  expect(mergeField(listOf({ ...x, alias: 'mine' }), listOf(x), listOf(x, y)).item.fields).toEqual([
    { ...x, alias: 'mine' },
    y,
  ])
})

test('an inferred relation stays rejected, stays confirmed, and yields to a stated one', () => {
  const stated = { columns: ['a'], table: 't', references: ['b'] }
  const guessed = { ...stated, inferred: true }
  const merged = (...sides) => mergeTable(...sides.map((foreignKeys) => ({ foreignKeys }))).foreignKeys
  expect(merged([], [guessed], [guessed])).toEqual([])
  expect(merged([stated], [guessed], [])).toEqual([stated])
  expect(merged([stated], [], [guessed])).toEqual([stated])
})
