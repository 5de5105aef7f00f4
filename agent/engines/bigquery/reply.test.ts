import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseReply } from './reply.ts'

test('reads a page as JSON.parse does, wherever its rows stand and whatever they hold', () => {
  const value = fc.oneof(fc.jsonValue(), fc.constantFrom('rows', '"rows":[', ']}', '\\', { rows: [1] }))
  const rows = fc.array(fc.record({ f: value }))
  fc.assert(
    fc.property(value, rows, value, fc.constantFrom(0, 2), (before, rows, after, indent) => {
      const text = JSON.stringify({ before, rows, after }, null, indent)
      const page = parseReply(Buffer.from(text))
      expect({ ...page, rows: [...page.rows.first(Infinity)] }).toEqual(JSON.parse(text))
    }),
    { seed: 8, numRuns: 300 },
  )
})

test('a page that is cut short is not taken for one with fewer rows', () => {
  const text = '{"rows":[{"f":[{"v":"1"}]},{"f":[{"v":"2"}]}]}'
  for (let end = 0; end < text.length; end++) expect(parseReply(Buffer.from(text.slice(0, end)))).toBeUndefined()
})

test('a row that is not JSON fails as it is read', () => {
  const { rows } = parseReply(Buffer.from('{"rows":[{"f":oops}]}'))
  expect(() => [...rows.first(1)]).toThrow('not what BigQuery sends')
})
