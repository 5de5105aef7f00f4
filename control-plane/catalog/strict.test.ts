import { expect, test } from 'vitest'
import { onlyListedColumns } from './strict.ts'

const staff = { name: 'staff', typing: 'strict', narrowed: true, fields: [{ name: 'id', type: 'integer' }] }
const narrow = (sql, engine = 'postgres') =>
  onlyListedColumns(sql, engine, ([name]) => (name === 'staff' ? staff : undefined))

test.each([
  ['SELECT * FROM staff'],
  ['SELECT DISTINCT ON (id) * FROM staff'],
  ['SELECT row_to_json(s.*) FROM staff AS s'],
  ['SELECT staff FROM staff'],
  ['SELECT "S"::text FROM staff "S"'],
  ['SELECT b FROM staff s (a, b)'],
  ['SELECT id FROM staff NATURAL JOIN teams'],
  ['TABLE staff'],
  ["SELECT COLUMNS('.') FROM staff", 'clickhouse'],
  ['SELECT tuple(*) FROM staff', 'clickhouse'],
  ['SELECT TO_JSON_STRING(s) FROM staff s', 'bigquery'],
  ['SELECT * EXCEPT (id) FROM staff', 'bigquery'],
])('%s reads only the listed fields', async (sql, engine = 'postgres') => {
  expect(await narrow(sql, engine)).toMatch(/\(SELECT [^()*]*id[^()*]* FROM ["`]staff/)
})

test.each(['SELECT count(*), sum(s.id * 2) FROM staff AS s', 'SELECT staff.id FROM staff', 'SELECT * FROM teams'])(
  '%s stays as it was written',
  async (sql) => expect(await narrow(sql)).toBe(sql),
)
