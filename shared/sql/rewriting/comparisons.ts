import type { EngineName } from '../../schema/schema.ts'
import { unquote } from '../lexicons.ts'
import type { Span } from '../refusals.ts'
import { isName, type Token } from '../tokens.ts'
import { words } from '../words.ts'

/** A condition that every row of the result must meet: a column, and then a `test` against constants. */
export interface Comparison extends Span {
  table?: string
  column: string
  test: Span
}

const operators = words('= == < <= > >= IN BETWEEN')
/** With one of these at the top, an AND need not hold for every row. */
const loosening = words('OR XOR CASE ? -> AS')
const constantSymbols = words('+ - , :: TRUE FALSE CURRENT_DATE CURRENT_TIMESTAMP')
const types = words('DATE DATETIME TIMESTAMP TIMESTAMPTZ INTERVAL UUID')
const units = words('SECOND MINUTE HOUR DAY WEEK MONTH QUARTER YEAR')
const calls = words(`
  ANY UNNEST NOW TODAY YESTERDAY DATE DATETIME TIMESTAMP DATE_ADD DATE_SUB DATE_TRUNC TIMESTAMP_ADD TIMESTAMP_SUB
  FORMAT_DATE TODATE TODATETIME TOSTARTOFDAY TOSTARTOFWEEK TOSTARTOFMONTH TOSTARTOFQUARTER TOSTARTOFYEAR
`)

/** The comparisons in a WHERE that pass no column's value to anything that could fail on it. */
export function comparisonsIn(engine: EngineName, where: readonly Token[]): Comparison[] {
  return conjuncts(where).flatMap((tokens) => {
    const [first, second, third] = tokens
    if (first?.key === '(' && !second) return comparisonsIn(engine, first.items)
    const column = second?.key === '.' ? third : first
    const [operator, ...constant] = tokens.slice(column === first ? 1 : 3)
    const last = constant.at(-1)
    if (!isName(first) || !isName(column) || !last || !operator || !operators.has(operator.key)) return []
    if (!isConstant(operator.key === 'BETWEEN' ? constant.filter(({ key }) => key !== 'AND') : constant)) return []
    const table = column === first ? undefined : nameOf(engine, first)
    const test = { start: operator.start, end: last.end }
    return [{ table, column: nameOf(engine, column), test, start: first.start, end: last.end }]
  })
}

/** A word such as DAY could also be a column, so each counts only where it cannot be one. */
export function isConstant(tokens: readonly Token[]): boolean {
  return tokens.every(({ kind, key, items }, index) => {
    const [before, after] = [tokens[index - 1], tokens[index + 1]]
    if (kind === 'group') return isConstant(items)
    if (kind === 'string' || kind === 'number' || kind === 'parameter' || constantSymbols.has(key)) return true
    if (after?.key === '(') return calls.has(key)
    if (types.has(key)) return before?.key === '::' || after?.kind === 'string' || after?.kind === 'number'
    return key === 'PERCENT'
      ? before !== undefined && !isName(before) && before.kind !== 'symbol'
      : units.has(key) && tokens[index - 2]?.key === 'INTERVAL'
  })
}

function conjuncts(where: readonly Token[]): Token[][] {
  if (where.some(({ key }) => loosening.has(key) || key === 'SELECT' || key === 'FROM' || key === ',')) return []
  let current: Token[] = []
  const all = [current]
  let openBetweens = 0
  for (const token of where) {
    if (token.key === 'BETWEEN') openBetweens++
    if (token.key === 'AND' && openBetweens === 0) all.push((current = []))
    else {
      if (token.key === 'AND') openBetweens--
      current.push(token)
    }
  }
  return all
}

function nameOf(engine: EngineName, token: Token): string {
  if (engine !== 'postgres') return unquote(token)
  if (token.kind === 'quoted') return token.text.slice(1, -1).replaceAll('""', '"')
  // These are never a column's name, even where a column is called so.
  if (['USER', 'CURRENT_USER', 'CURRENT_DATE', 'TRUE', 'FALSE', 'NULL'].includes(token.key)) return ''
  return token.text.replace(/[A-Z]/g, (letter) => letter.toLowerCase())
}
