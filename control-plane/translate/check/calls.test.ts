import { expect, test } from 'vitest'
import { PosternError } from '../../../shared/errors.ts'
import { createDatabase, run } from '../../../tests/support/postgres.ts'
import { openView } from '../../../tests/support/view.ts'
import { checkSql } from './check.ts'

const url = await createDatabase(`
  CREATE TABLE notes AS SELECT 1 AS id;
  CREATE FUNCTION wipe() RETURNS void LANGUAGE sql AS 'DELETE FROM notes';
  CREATE FUNCTION twice(int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT $1 * 2'`)
const { schema, operations } = (await openView(url)).view
const check = (sql, target) => checkSql(sql, { engine: 'postgres', schema, ...target }, new AbortController().signal)

test("asks the agent whether a database's own function writes, and does not run it", async () => {
  expect(await check('SELECT twice(id) FROM notes', { operations })).toMatchObject({ readOnly: true, warnings: [] })
  expect(await check('SELECT wipe()', { operations })).toMatchObject({
    readOnly: false,
    errors: [{ code: 'not_read_only' }],
  })
  expect(await run(url, 'TABLE notes')).toHaveLength(1)
})

test('does not call it read-only when no agent can tell', async () => {
  const away = { ...operations, validate: () => Promise.reject(new PosternError('agent_offline', 'Away.')) }
  for (const target of [{}, { operations: away }]) {
    expect(await check('SELECT wipe()', target)).toMatchObject({
      readOnly: false,
      errors: [],
      warnings: [{ code: 'unknown_function' }],
    })
  }
})
