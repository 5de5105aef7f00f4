import { eachToken, isName } from '../tokens.ts'
import { syntaxError } from '../refusals.ts'
import { words } from '../words.ts'
import { accept, expect, keyAt, list, name, nested, peek, type Cursor } from './cursor.ts'

const laterWords = words('PRECISION VARYING SIGNED UNSIGNED')

/** `Nullable(Decimal(10, 2))`, `DOUBLE PRECISION`, `ARRAY<STRUCT<a INT64>>`. */
export function dataType(at: Cursor): void {
  if (keyAt(at, 1) === '<' && ['ARRAY', 'STRUCT', 'RANGE'].includes(keyAt(at))) return genericType(at)
  name(at)
  while (laterWords.has(keyAt(at))) at.index++
  typeArguments(at)
}

export function genericType(at: Cursor): void {
  name(at)
  if (!accept(at, '<')) return
  nested(at, (at) => list(at, member))
  expect(at, '>')
}

/** No engine evaluates a type's arguments, so it is enough that no query hides among them. */
export function typeArguments(at: Cursor): void {
  const group = peek(at)
  if (group?.key !== '(') return
  eachToken(group.items, (token) => {
    if (token.key === 'SELECT' || token.key === 'FROM') throw syntaxError(at.reading.sql, token)
  })
  at.index++
}

function member(at: Cursor): void {
  if (isName(peek(at, 1))) name(at)
  dataType(at)
}
