import type { Part } from '../reading.ts'
import { isName } from '../tokens.ts'
import { words } from '../words.ts'
import { aliased, selected } from './aliases.ts'
import { call, callArguments, isQuery } from './calls.ts'
import { accept, acceptAny, expect, inside, isDone, keyAt, list, name, nested, peek, sequence } from './cursor.ts'
import { unexpected, type Cursor, type Shape } from './cursor.ts'
import { dataType, typeArguments } from './types.ts'

const prefixes = words('NOT - + ~')
const neverCalled = words('SELECT FROM JOIN WHERE ON AS WHEN THEN ELSE HAVING UNION INTO')
const typedLiterals = words('DATE DATETIME TIME TIMESTAMP NUMERIC BIGNUMERIC DECIMAL BIGDECIMAL JSON X B')
const timeUnit = /^(?:(?:NANO|MICRO|MILLI)?SECOND|MINUTE|HOUR|DAY|WEEK|MONTH|QUARTER|YEAR)S?$/
const ins = ['IN', 'NOT IN', 'GLOBAL IN', 'GLOBAL NOT IN']
const tests = ['NULL', 'TRUE', 'FALSE', 'UNKNOWN'].flatMap((value) => [`IS ${value}`, `IS NOT ${value}`])

/** Precedence does not change what an expression touches, so operators are read in a row, at any length. */
export function expression(at: Cursor): Shape {
  let shape = operand(at)
  for (;;) {
    const isLambda = shape === 'lambda' || keyAt(at) === '->'
    if (acceptAny(at, ins)) {
      const set = operand(at)
      if (Array.isArray(set)) at.syntax.onSet?.(at, set)
    } else if (acceptAny(at, at.syntax.infixes)) operand(at)
    else if (keyAt(at) === 'ESCAPE' && peek(at, 1)?.kind === 'string') at.index += 2
    else if (!acceptAny(at, tests)) return shape
    shape = isLambda ? 'lambda' : 'other'
  }
}

export function path(at: Cursor): Part[] {
  const parts = [name(at)]
  while (keyAt(at) === '.' && isField(at, 1) && accept(at, '.')) parts.push(name(at))
  return parts
}

function operand(at: Cursor): Shape {
  let isBare = true
  // ClickHouse drops a plus sign, so `x IN +t` reads the table t.
  for (; prefixes.has(keyAt(at)); at.index++) isBare &&= keyAt(at) === '+'
  const shape = primary(at)
  while (suffix(at)) isBare = false
  return isBare ? shape : 'other'
}

function primary(at: Cursor): Shape {
  if (at.syntax.operand(at)) return 'other'
  const token = peek(at)
  if (token?.key === '(') return inside(at, '(', bracketed)
  if (token?.key === '[') inside(at, '[', elements)
  else if (token?.kind === 'string' || token?.kind === 'parameter') at.index++
  else if (token?.kind === 'number' && keyAt(at, 1) !== '.') at.index++
  else if (token?.key === '.' && peek(at, 1)?.kind === 'number') at.index += 2
  else if (typedLiterals.has(keyAt(at)) && peek(at, 1)?.kind === 'string') at.index += 2
  else if (accept(at, '*')) starOptions(at)
  else if (accept(at, 'CASE')) nested(at, cases)
  else if (token?.key === 'INTERVAL' && startsOperand(at, 1)) nested(at, interval)
  else if (!acceptAny(at, ['NULL', 'TRUE', 'FALSE'])) return columnOrCall(at)
  return 'other'
}

function bracketed(at: Cursor): Shape {
  if (isQuery(at.tokens)) {
    at.query(at)
    return 'other'
  }
  const [only, second] = elements(at)
  return only && !second ? only : 'other'
}

function elements(at: Cursor): Shape[] {
  const shapes: Shape[] = []
  while (!isDone(at)) {
    shapes.push(aliased(at))
    if (!accept(at, ',')) break
  }
  return shapes
}

function columnOrCall(at: Cursor): Shape {
  const first = keyAt(at)
  if (keyAt(at, 1) === '(' ? neverCalled.has(first) : at.syntax.reserved.has(first)) throw unexpected(at)
  const parts = path(at)
  if (keyAt(at) !== '(') {
    at.syntax.onColumn(at, parts)
    return parts
  }
  call(at, parts, parts.length === 1 ? first : '')
  if (first === 'COLUMNS') starOptions(at)
  return 'other'
}

function suffix(at: Cursor): boolean {
  if (keyAt(at) === '[') inside(at, '[', elements)
  else if (accept(at, '::')) dataType(at)
  else if (accept(at, '. *')) starOptions(at)
  else if (!accept(at, '.')) return false
  // A place in a tuple. Any other number is a name to ClickHouse, as in `d.0xa`.
  else if (/^\d+(?:\.\d+)?$/.test(peek(at)?.text ?? '')) at.index++
  // Parts of ClickHouse's JSON columns: `json.^part`, `json.part.:Int64`.
  else if (acceptAny(at, ['^', ':'])) sequence(field, typeArguments)(at)
  else {
    const method = field(at)
    if (keyAt(at) === '(') call(at, [method])
  }
  return true
}

/** After a dot and a space, a keyword could be the keyword or a name. */
const isField = (at: Cursor, ahead: number) => isName(peek(at, ahead)) && !at.syntax.reserved.has(keyAt(at, ahead))

function field(at: Cursor): Part {
  if (!isField(at, 0)) throw unexpected(at)
  return name(at)
}

function starOptions(at: Cursor): void {
  for (;;) {
    const isSetOperation = ['ALL', 'DISTINCT', 'SELECT'].includes(keyAt(at, 1)) || isQuery(peek(at, 1)?.items ?? [])
    if (!isSetOperation && acceptAny(at, ['EXCEPT', 'REPLACE'])) {
      accept(at, 'STRICT')
      if (keyAt(at) === '(') inside(at, '(', (at) => list(at, selected))
      else nested(at, aliased)
    } else if (accept(at, 'APPLY')) applied(at)
    else return
  }
}

/** `* APPLY name` calls a function without brackets. */
function applied(at: Cursor): void {
  if (keyAt(at, 1) === '->') nested(at, expression)
  else if (keyAt(at) === '(') inside(at, '(', applied)
  else {
    at.syntax.onCall(at, [field(at)])
    if (keyAt(at) === '(') callArguments(at)
  }
}

function cases(at: Cursor): void {
  if (keyAt(at) !== 'WHEN') expression(at)
  do sequence('WHEN', expression, 'THEN', expression)(at)
  while (keyAt(at) === 'WHEN')
  if (accept(at, 'ELSE')) expression(at)
  expect(at, 'END')
}

function interval(at: Cursor): void {
  expect(at, 'INTERVAL')
  // ClickHouse reads `interval x` as a name with an alias, and so perhaps as a table.
  const needsUnit = isName(peek(at))
  expression(at)
  if (timeUnit.test(keyAt(at))) at.index++
  else if (needsUnit) throw unexpected(at)
  if (keyAt(at) === 'TO' && timeUnit.test(keyAt(at, 1))) at.index += 2
}

function startsOperand(at: Cursor, ahead: number): boolean {
  const token = peek(at, ahead)
  if (!token) return false
  if (token.kind === 'symbol') return token.key === '-' || token.key === '+'
  if (keyAt(at, ahead + 1) === '(') return !neverCalled.has(token.key)
  return token.key === 'CASE' || !at.syntax.notAliases.has(token.key)
}
