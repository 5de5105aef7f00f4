import { expect, test } from 'vitest'
import { engineNames } from '../schema/schema.ts'
import { dialects } from './dialect.ts'
import { bindPlaceholders, findPlaceholders } from './placeholders.ts'

const embedding = { call: 'text_to_embedding' }

test.each(engineNames)('%s: finds placeholders only outside strings, names and comments', (engine) => {
  const { string, identifier } = dialects[engine]
  const decoys = ":no ${no} text_to_embedding('no')"
  const sql = `SELECT ${string(decoys)}, ${identifier(decoys)}, a::no, b[1:no] /* ${decoys} */,
    :a=:b, :a, \${c}, f(Text_To_Embedding(${string("it's")})) -- ${decoys}`
  expect(findPlaceholders(engine, sql, ':name')).toEqual(['a', 'b'])
  expect(findPlaceholders(engine, sql, '${name}')).toEqual(['c'])
  expect(findPlaceholders(engine, sql, embedding)).toEqual(["it's"])
})

test.each([
  ['postgres', '$1', [0], 'SELECT $1, $2, $2 WHERE a = ANY($3) AND b NOT IN ($2)', [0, "'", [1, 2.5]]],
  [
    'clickhouse',
    '{own:Int8}',
    { own: 0 },
    'SELECT {own:Int8}, {postern1_1:String}, {postern1_1:String} WHERE a IN {postern1_2:Array(Float64)} AND b NOT IN ({postern1_1:String})',
    { own: 0, postern1_1: "'", postern1_2: [1, 2.5] },
  ],
  [
    'bigquery',
    '?',
    [0],
    'SELECT @postern1_1, @postern1_2, @postern1_2 WHERE a IN UNNEST(@postern1_3) AND b NOT IN (@postern1_2)',
    { postern1_1: 0, postern1_2: "'", postern1_3: [1, 2.5] },
  ],
])("%s: binds each name once, beside the statement's own parameters", (engine, own, params, sql, bound) => {
  const template = `SELECT ${own}, \${text}, \${text} WHERE a IN (\${list}) AND b NOT IN \${text}`
  const values = { text: "'", list: [1, 2.5] }
  const statement = bindPlaceholders(engine, { sql: template, params }, '${name}', (name) => ({ value: values[name] }))
  expect(statement).toEqual({ sql, params: bound })
})

test('binds a call as a value of the given type', () => {
  const sql = "SELECT 1 ORDER BY v <=>text_to_embedding('cats')LIMIT 1"
  expect(
    bindPlaceholders('postgres', { sql }, embedding, (text) => ({ value: `[${text.length}]`, type: 'vector' })),
  ).toEqual({
    sql: 'SELECT 1 ORDER BY v <=> CAST($1 AS vector) LIMIT 1',
    params: ['[4]'],
  })
})

test.each(['a', "'a', 'b'", "'a' || 'b'", ''])('refuses the call with (%s)', (args) => {
  expect(() => findPlaceholders('postgres', `SELECT text_to_embedding(${args})`, embedding)).toThrow('takes one text')
})
