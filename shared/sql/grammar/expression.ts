import { noteUse, type Part } from '../reading.ts'
import { isName, type Token } from '../tokens.ts'
import { words } from '../words.ts'
import { accept, acceptAny, expect, inside, isDone, keyAt, list, name, nested, peek } from './cursor.ts'
import { readPhrases, unexpected, type Cursor, type Phrases, type Shape } from './cursor.ts'
import { dataType, typeArguments } from './types.ts'

const afterQueryInBrackets = words('UNION INTERSECT EXCEPT ORDER LIMIT |> INNER LEFT FULL OUTER')
const neverCalled = words('SELECT FROM JOIN WHERE ON AS WHEN THEN ELSE HAVING UNION INTO')
const typedLiterals = words('DATE DATETIME TIME TIMESTAMP NUMERIC BIGNUMERIC DECIMAL BIGDECIMAL JSON X B')
const timeUnit = /^(?:(?:NANO|MICRO|MILLI)?SECOND|MINUTE|HOUR|DAY|WEEK|MONTH|QUARTER|YEAR)S?$/
const ins = ['IN', 'NOT IN', 'GLOBAL IN', 'GLOBAL NOT IN']
const tests = ['NULL', 'TRUE', 'FALSE', 'UNKNOWN'].flatMap((value) => [`IS ${value}`, `IS NOT ${value}`])

/** Whether brackets hold a query, rather than an expression or a join that merely starts with one. */
export function isQuery([first, second, third]: readonly Token[]): boolean {
  if (first?.key !== '(') return first?.key === 'SELECT' || first?.key === 'WITH' || first?.key === 'FROM'
  const isJoin = third?.key === 'JOIN' || (third?.key === 'OUTER' && second?.key !== 'OUTER')
  return (!second || (afterQueryInBrackets.has(second.key) && !isJoin)) && isQuery(first.items)
}

/** Precedence does not change what an expression touches, so operators are read in a row, at any length. */
export function expression(at: Cursor): Shape {
  let shape = operand(at)
  for (;;) {
    const isLambda = shape === 'lambda' || keyAt(at) === '->'
    if (acceptAny(at, ins)) {
      const set = operand(at)
      if (Array.isArray(set)) at.syntax.onSet?.(at, set)
    } else if (acceptAny(at, at.syntax.infixes)) operand(at)
    else if (!acceptAny(at, tests)) return shape
    shape = isLambda ? 'lambda' : 'other'
  }
}

export const expressions = (at: Cursor): Shape[] => list(at, aliased)

/** An expression with an optional `AS name`. */
export function aliased(at: Cursor): Shape {
  const shape = expression(at)
  if (accept(at, 'AS')) noteAlias(at, name(at), shape)
  return shape
}

/** An expression with an optional alias, with or without AS. */
export function selected(at: Cursor): void {
  const shape = expression(at)
  const given = alias(at)
  if (given) noteAlias(at, given, shape)
}

export function alias(at: Cursor): Part | undefined {
  return accept(at, 'AS') || (isName(peek(at)) && !at.syntax.notAliases.has(keyAt(at))) ? name(at) : undefined
}

export function ordering(at: Cursor): void {
  list(at, () => {
    aliased(at)
    acceptAny(at, ['ASC', 'DESC', 'ASCENDING', 'DESCENDING'])
    acceptAny(at, ['NULLS FIRST', 'NULLS LAST'])
    if (accept(at, 'COLLATE')) operand(at)
    if (accept(at, 'WITH FILL')) for (const bound of ['FROM', 'TO', 'STEP', 'STALENESS']) optional(at, bound)
  })
}

export function window(at: Cursor): void {
  if (keyAt(at) !== '(') return void name(at)
  inside(at, '(', (at) => {
    if (isName(peek(at)) && !['PARTITION', 'ORDER', 'ROWS', 'RANGE'].includes(keyAt(at))) name(at)
    if (accept(at, 'PARTITION BY')) expressions(at)
    if (accept(at, 'ORDER BY')) ordering(at)
    if (!acceptAny(at, ['ROWS', 'RANGE'])) return
    accept(at, 'BETWEEN')
    do {
      if (accept(at, 'CURRENT ROW')) continue
      expression(at)
      expect(at, 'PRECEDING', 'FOLLOWING')
    } while (accept(at, 'AND'))
  })
}

export function path(at: Cursor): Part[] {
  const parts = [name(at)]
  while (keyAt(at) === '.' && isField(at, 1) && accept(at, '.')) parts.push(name(at))
  return parts
}

/** What is in the brackets of a call, in every standard spelling, such as `TRIM(BOTH 'x' FROM y)`. */
export function callArguments(at: Cursor, callee = ''): Shape[] {
  return inside(at, '(', (at) => {
    if (isQuery(at.tokens)) return [(at.query(at), 'other')]
    acceptAny(at, callee === 'TRIM' ? ['BOTH', 'LEADING', 'TRAILING'] : ['DISTINCT', 'ALL'])
    if (callee === 'TRIM') accept(at, 'FROM')
    const args: Shape[] = []
    while (!isDone(at)) {
      if (keyAt(at, 1) === '=>') at.index += 2
      if (!at.syntax.argument?.(at)) args.push(callee === 'CAST' || callee === 'SAFE_CAST' ? cast(at) : aliased(at))
      if (!acceptAny(at, keywordCalls.has(callee) ? [',', 'FROM', 'FOR', 'PLACING'] : [','])) break
    }
    readPhrases(at, aggregateOptions)
    return args
  })
}

const keywordCalls = words('EXTRACT SUBSTRING SUBSTR TRIM LTRIM RTRIM OVERLAY')
const nullTreatments: Phrases = [['IGNORE NULLS'], ['RESPECT NULLS']]
const aggregateOptions: Phrases = [
  ...nullTreatments,
  ['WHERE', expression],
  ['HAVING MAX', expression],
  ['HAVING MIN', expression],
  ['GROUP BY', expressions],
  ['HAVING', expression],
  ['ORDER BY', ordering],
  ['LIMIT', expression],
]
const afterCall: Phrases = [
  ['FILTER', (at) => inside(at, '(', (at) => [expect(at, 'WHERE'), expression(at)])],
  ...nullTreatments,
  ['OVER', window],
]

function operand(at: Cursor): Shape {
  let isBare = true
  for (; ['NOT', '-', '+', '~'].includes(keyAt(at)); at.index++) isBare &&= keyAt(at) === '+'
  const shape = primary(at)
  const end = at.index
  while (suffix(at));
  // ClickHouse drops a plus sign, so that `x IN +t` reads the table t.
  return isBare && at.index === end ? shape : 'other'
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
  if (isQuery(at.tokens)) return (at.query(at), 'other')
  const [only, second] = elements(at)
  return only && !second ? only : 'other'
}

function elements(at: Cursor): Shape[] {
  const shapes: Shape[] = []
  do if (!isDone(at)) shapes.push(aliased(at))
  while (accept(at, ','))
  return shapes
}

function columnOrCall(at: Cursor): Shape {
  const first = keyAt(at)
  if (keyAt(at, 1) === '(' ? neverCalled.has(first) : at.syntax.reserved.has(first)) throw unexpected(at)
  const parts = path(at)
  if (keyAt(at) !== '(') return (at.syntax.onColumn(at, parts), parts)
  call(at, parts, first)
  if (first === 'COLUMNS') starOptions(at)
  return 'other'
}

function call(at: Cursor, parts: Part[], callee: string): void {
  at.syntax.onCall(at, parts)
  const args = callArguments(at, parts.length === 1 ? callee : '')
  // In `quantile(0.9)(x)` the first brackets hold parameters.
  if (keyAt(at) === '(') callArguments(at)
  at.syntax.onArguments?.(at, parts, args)
  if (keyAt(at) !== 'FILTER' || keyAt(at, 1) === '(') readPhrases(at, afterCall)
}

function suffix(at: Cursor): boolean {
  if (keyAt(at) === '[') inside(at, '[', (at) => isDone(at) || expression(at))
  else if (accept(at, '::')) dataType(at)
  else if (accept(at, '. *')) starOptions(at)
  else if (!accept(at, '.')) return false
  else if (peek(at)?.kind === 'number') at.index++
  // Parts of ClickHouse's JSON columns: `json.^part`, `json.part.:Int64`.
  else if (acceptAny(at, ['^', ':'])) {
    field(at)
    typeArguments(at)
  } else {
    const method = field(at)
    if (keyAt(at) === '(') call(at, [method], '')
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
    const next = peek(at, 1)
    const isSetOperation = ['ALL', 'DISTINCT', 'SELECT'].includes(keyAt(at, 1)) || isQuery(next?.items ?? [])
    if (!isSetOperation && acceptAny(at, ['EXCEPT', 'REPLACE'])) {
      accept(at, 'STRICT')
      nested(at, (at) => (keyAt(at) === '(' ? inside(at, '(', (at) => list(at, selected)) : aliased(at)))
    } else if (accept(at, 'APPLY')) {
      // `* APPLY name` calls a function without brackets.
      const applied = nested(at, expression)
      if (Array.isArray(applied)) at.syntax.onCall(at, applied)
    } else return
  }
}

function cases(at: Cursor): void {
  if (keyAt(at) !== 'WHEN') expression(at)
  expect(at, 'WHEN')
  do {
    expression(at)
    expect(at, 'THEN')
    expression(at)
  } while (accept(at, 'WHEN'))
  optional(at, 'ELSE')
  expect(at, 'END')
}

function interval(at: Cursor): void {
  expect(at, 'INTERVAL')
  expression(at)
  if (timeUnit.test(keyAt(at))) at.index++
  if (keyAt(at) === 'TO' && timeUnit.test(keyAt(at, 1))) at.index += 2
}

function cast(at: Cursor): Shape {
  expression(at)
  if (accept(at, 'AS')) dataType(at)
  optional(at, 'FORMAT')
  return 'other'
}

function startsOperand(at: Cursor, ahead: number): boolean {
  const token = peek(at, ahead)
  if (token?.kind === 'symbol') return token.key === '-' || token.key === '+'
  return (
    token !== undefined &&
    (keyAt(at, ahead + 1) === '('
      ? !neverCalled.has(token.key)
      : !at.syntax.notAliases.has(token.key) || token.key === 'CASE')
  )
}

function optional(at: Cursor, phrase: string): void {
  if (accept(at, phrase)) expression(at)
}

function noteAlias(at: Cursor, given: Part, of: Shape): void {
  // Operators are functions, so a lambda named `equals` would rewrite a row filter.
  if (of === 'lambda') noteUse(at.reading, { what: 'alias', name: [given.name], verdict: 'revealing', at: given.start })
  at.syntax.onAlias?.(at, given, of)
}
