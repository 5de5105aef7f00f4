import fc from 'fast-check'
import { expect, it } from 'vitest'
import { isSamePicture, pictureOf, updateBetween } from './changes.ts'

const columns = ['id', 'value'].map((name) => ({ name, type: 'text', kind: 'text' }))
const picture = (rows, truncated = false) => pictureOf({ columns, rows, truncated })

function between(before, after) {
  const { event, data } = updateBetween(before, after, ['id'], true)
  return { event, ...JSON.parse(data) }
}

/** What the manual tells a client to do. */
function apply(rows, update) {
  if (update.event === 'result') return update.rows
  const keyOf = (row) => JSON.stringify([row[0]])
  const byKey = new Map(rows.map((row) => [keyOf(row), row]))
  for (const row of update.deletes) byKey.delete(keyOf(row))
  for (const row of [...update.updates, ...update.inserts]) byKey.set(keyOf(row), row)
  return update.order?.map((key) => byKey.get(JSON.stringify(key))) ?? [...byKey.values()]
}

it('takes a client from any result to any other, in order', () => {
  const rows = fc.array(fc.tuple(fc.constantFrom(1, '1', 2, 3, 4, 5, null, 'null'), fc.nat(2)), { maxLength: 4 })
  const property = fc.property(rows, rows, (before, after) => {
    expect(apply(before, between(picture(before), picture(after)))).toEqual(after)
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
})

it('sends the whole result, with a warning, when keys repeat or rows are cut off', () => {
  const [plain, twice, cut] = [
    picture([[1, 0]]),
    picture([
      [1, 0],
      [1, 1],
    ]),
    picture([[2, 0]], true),
  ]
  expect(between(plain, twice)).toMatchObject({ event: 'result', warnings: [{ code: 'duplicate_key' }] })
  expect(between(plain, cut)).toMatchObject({ event: 'result', truncated: true, warnings: [{ code: 'truncated' }] })
  expect(between(cut, plain)).toMatchObject({ event: 'result', truncated: false, warnings: [] })
})

it('takes a new order for a change only in a query that has one', () => {
  const [one, other] = [picture([[1], [2]]), picture([[2], [1]])]
  expect([isSamePicture(one, other, true), isSamePicture(one, other, false)]).toEqual([false, true])
})
