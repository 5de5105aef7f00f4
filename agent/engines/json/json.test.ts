import fc from 'fast-check'
import { expect, test } from 'vitest'
import { limits } from '../../../shared/limits.ts'
import { writeJson } from './document.ts'
import { fitsDouble, writeNumber } from './number.ts'
import { RowWriter } from './row-writer.ts'
import { writeString } from './string.ts'

/** Writes from the middle of a buffer, between digits that a read past either end would pick up. */
function written(write, text) {
  const out = new RowWriter()
  const source = Buffer.from(`7${text}7`)
  write(out, source, 1, source.length - 1)
  return Buffer.from(out.take().bytes).toString()
}

const seeded = { seed: 1, numRuns: 1000 }

test.each([
  '0',
  '-0.5',
  '9007199254740991',
  '-9007199254740991.00',
  '2.5000000000000000',
  '0.000123456789012345',
  '1e300',
])('%s stays a number', (text) => expect(written(writeNumber, text)).toBe(text))

test.each([
  ...['9007199254740992', '1000000000000000000', '0.1234567890123456', '123456789012345.6', '1e400', '1e-400'],
  ...['NaN', '-Infinity', '007', '1.', '-', ''],
])('%j becomes a string', (text) => expect(written(writeNumber, text)).toBe(`"${text}"`))

test('the short way and the long way agree on every decimal', () => {
  const decimal = fc.stringMatching(/^-?[0-9]{1,18}(\.[0-9]{1,16}0{0,6})?$/)
  fc.assert(
    fc.property(decimal, (text) => written(writeNumber, text) === (fitsDouble(text) ? text : `"${text}"`)),
    seeded,
  )
})

test('any text is written as JSON.stringify writes it', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: 'binary-ascii', maxLength: 5000, size: 'max' }),
  )
  fc.assert(
    fc.property(text, (value) => written(writeString, value) === JSON.stringify(value)),
    { ...seeded, numRuns: 200 },
  )
})

test('a document loses its white space, and its long numbers become strings at every depth', () => {
  const document =
    '{\n "a b\\"": [1, {"c": 12345678901234567890}, -0.1234567890123456789e3],\r\n\t"d": "1e999 \\\\", "e": true }'
  expect(written(writeJson, document)).toBe(
    '{"a b\\"":[1,{"c":"12345678901234567890"},"-0.1234567890123456789e3"],"d":"1e999 \\\\","e":true}',
  )
})

test('a batch that was taken is not written to again', () => {
  const out = new RowWriter()
  out.text('[1]')
  out.endRow()
  const first = out.take()
  out.text('[2]')
  expect(first).toEqual({ bytes: Buffer.from('[1]\n'), count: 1 })
})

test('a row over the limit is refused', () => {
  const out = new RowWriter()
  out.copy(Buffer.alloc(limits.rowBytes + 1), 0, limits.rowBytes + 1)
  expect(() => out.endRow()).toThrow(/larger than 64 MiB/)
})
