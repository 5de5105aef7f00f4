import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toCsv } from './csv.ts'

async function convert(columns, lines) {
  async function* result() {
    yield { type: 'columns', columns: Object.entries(columns).map(([name, kind]) => ({ name, kind, type: kind })) }
    yield {
      type: 'rows',
      bytes: new TextEncoder().encode(lines.map((line) => `${line}\n`).join('')),
      count: lines.length,
    }
    yield { type: 'end', rowCount: lines.length, truncated: false, stats: {} }
  }
  const parts = []
  for await (const part of toCsv(result())) parts.push(part)
  return parts
}

async function csv(columns, rows) {
  const parts = await convert(
    columns,
    rows.map((row) => (typeof row === 'string' ? row : JSON.stringify(row))),
  )
  return Buffer.concat(parts.flatMap((part) => part.bytes ?? [])).toString()
}

test('the header follows the columns and counts as no row', async () => {
  const parts = await convert({ a: 'number' }, ['[1]', '[2]'])
  expect(parts.map(({ type, count }) => count ?? type)).toEqual(['columns', 0, 2, 'end'])
})

test('null, the empty string and nested values can be told apart', async () => {
  const rows = [[null, ''], ['null', true], [{ k: ['],"'] }, []], '[1, "a,b"]']
  expect(await csv({ a: 'json', 'b,': 'json' }, rows)).toBe(
    'a,"b,"\r\n,""\r\nnull,true\r\n"{""k"":[""],\\""""]}","[]"\r\n1,"a,b"\r\n',
  )
})

test.each(['=1+1', '+1', '-1', '@SUM(A1)', '\t1', ' =1', '\u00a0=1', '＝1'])('the text %j stays text', async (text) => {
  expect(await csv({ [text]: 'text' }, [[text]])).toBe(`'${text}\r\n'${text}\r\n`)
})

test('a formula is found behind a JSON escape', async () => {
  expect(await csv({ a: 'text' }, ['["\\u003d1"]'])).toBe("a\r\n'=1\r\n")
})

test('negative numbers stay numbers, however long', async () => {
  expect(await csv({ n: 'number' }, [[-1.5], ['-12345678901234567890.5'], ['-Infinity'], ['-1+1']])).toBe(
    "n\r\n-1.5\r\n-12345678901234567890.5\r\n-Infinity\r\n'-1+1\r\n",
  )
})

test('any text reads back as it was', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a,"\\\r\n []{}é😀\0') }).map((rest) => `x${rest}`)
  await fc.assert(
    fc.asyncProperty(text, text, async (a, b) => {
      const fields = (await csv({ a: 'text', b: 'text' }, [[a, b]])).matchAll(/"((?:[^"]|"")*)"|[^",\r\n]+/g)
      expect(Array.from(fields, ([bare, quoted]) => quoted?.replaceAll('""', '"') ?? bare)).toEqual(['a', 'b', a, b])
    }),
    { seed: 1, numRuns: 300 },
  )
})
