import { generateKeyPairSync } from 'node:crypto'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { startBigQuery } from '../../tests/support/bigquery.ts'
import { startModel } from '../../tests/support/model.ts'
import { obtain } from '../../tests/support/servers.ts'
import { openView, pipelineOn } from '../../tests/support/view.ts'
import { withInferredRelations } from '../catalog/document/infer.ts'

const bigquery = await obtain('BigQuery', startBigQuery)
const model = await startModel()
afterAll(() => Promise.all([bigquery?.stop(), model.stop()]))

function keyForEmulator() {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const private_key = privateKey.export({ type: 'pkcs8', format: 'pem' })
  return JSON.stringify({ type: 'service_account', client_email: 'test@example.test', private_key })
}

describe.skipIf(!bigquery)('on BigQuery', () => {
  let ask
  beforeAll(async () => {
    const url = await bigquery.createDatabase([
      'CREATE TABLE customers (id INT64, name STRING, country STRING)',
      'CREATE TABLE orders (id INT64, customer_id INT64, total NUMERIC, placed TIMESTAMP)',
      "INSERT INTO customers VALUES (1, 'Ada', 'Germany'), (2, 'Bo', 'Norway'), (3, 'Cy', 'Germany')",
      "INSERT INTO orders VALUES (1, 1, 10.5, '2024-01-31 12:00:00'), (2, 2, 20, '2024-02-01 09:00:00')",
    ])
    const { view } = await openView(url, undefined, bigquery.credentials ?? keyForEmulator())
    ask = pipelineOn({ ...view, schema: withInferredRelations(view.schema) }, [model.provider()]).ask
  })

  it.each([
    ['How many customers are in germny?', [[2]], ['corrected_spelling']],
    ['number of orders in January 2024', [[1]], []],
    ['top 1 countries by sum of order total', [['Norway', 20]], ['inferred_join']],
  ])('the rules answer "%s"', async (question, rows, codes) => {
    expect(await ask(question, { translator: 'rules' })).toMatchObject({
      queries: [{ rows }],
      warnings: codes.map((code) => ({ code })),
    })
  })

  it("a model's write, error and wrong value are each sent back", async () => {
    const inCountry = (country) => `SELECT COUNT(*) FROM \`customers\` WHERE country = '${country}'`
    model.script(
      'DELETE FROM customers WHERE true',
      'SELECT no_such_function(id) FROM orders',
      inCountry('germany'),
      inCountry('Germany'),
    )
    expect(await ask('Customers in Germany?', { maxAttempts: 4 })).toMatchObject({
      answer: expect.stringMatching(/ is 2\.$/),
      attempts: 4,
      warnings: [{ code: 'repaired' }],
    })
    expect(model.requests[0].prompt).toMatch(/GoogleSQL[^]*Norway/)
  })
})
