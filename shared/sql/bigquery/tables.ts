import { alias, selected } from '../grammar/aliases.ts'
import { callArguments } from '../grammar/calls.ts'
import { accept, acceptAny, expect, inside, keyAt, list, name, peek, readUpTo } from '../grammar/cursor.ts'
import { sequence, unexpected, type Cursor } from '../grammar/cursor.ts'
import { expression } from '../grammar/expression.ts'
import { columnNames, reference, tableAlias } from '../grammar/tables.ts'
import { unquote } from '../lexicons.ts'
import { lookUp, noteUse, type Block, type Part, type Reference } from '../reading.ts'
import { isName } from '../tokens.ts'
import { judgeTableFunction } from './verdicts.ts'

export function table(at: Cursor): void {
  const parts = tablePath(at)
  if (keyAt(at) === '(') return tableFunction(at, parts)
  const found = reference(at, parts, 'from')
  found.alias = tableAlias(at)
  const implicit = at.syntax.fold(found.name.at(-1) ?? '')
  if (found.alias === undefined) at.block.variables.set(implicit, found.start)
  const next = peek(at)
  if (accept(at, 'FOR SYSTEM_TIME AS OF') || accept(at, 'FOR SYSTEM TIME AS OF')) expression(at)
  sample(at)
  if (next && next !== peek(at)) found.modifiers = { start: next.start, end: readUpTo(at) }
  found.renamesColumns = keyAt(at) === 'PIVOT' || keyAt(at) === 'UNPIVOT'
  afterTable(at)
}

export function tableFunction(at: Cursor, parts: Part[]): void {
  const name = parts.map((part) => part.name)
  noteUse(at.reading, { what: 'table function', name, verdict: judgeTableFunction(name), at: parts[0]?.start ?? 0 })
  callArguments(at)
  tableAlias(at)
  afterTable(at)
}

export function afterTable(at: Cursor): void {
  if (accept(at, 'WITH OFFSET')) alias(at)
  while (pivot(at)) tableAlias(at)
  sample(at)
}

/** `my-project.sales.events_*`, with any of it in quotes. Dots part it inside quotes too. */
export function tablePath(at: Cursor): Part[] {
  const first = peek(at)
  if (!isName(first)) throw unexpected(at)
  let text = unquote(first)
  for (at.index++; continuesPath(at); at.index++) text += unquote(peek(at) ?? first)
  const span = { start: first.start, end: readUpTo(at) }
  const parts = text.split('.').map((name) => ({ ...span, name }))
  if (keyAt(at, -1) === '-' || parts.some(({ name }) => name === '')) throw unexpected(at)
  return parts
}

/** `FROM t, t.items` reads an array of t, and no table. That is known only once the enclosing FROM has been read. */
export function isArrayPath({ name: [first = '', field], block, place, start }: Reference): boolean {
  if (place !== 'from' || field === undefined) return false
  const definedIn = ({ variables }: Block) => variables.get(first.toLowerCase())
  return (definedIn(block) ?? start) < start || lookUp(block.parent, definedIn) !== undefined
}

export function sample(at: Cursor): void {
  if (!accept(at, 'TABLESAMPLE SYSTEM')) return
  inside(at, '(', sequence(expression, 'PERCENT'))
}

export function pivot(at: Cursor): boolean {
  if (!acceptAny(at, ['PIVOT', 'UNPIVOT'])) return false
  acceptAny(at, ['INCLUDE NULLS', 'EXCLUDE NULLS'])
  inside(at, '(', (at) => {
    list(at, selected)
    expect(at, 'FOR')
    if (keyAt(at) === '(') columnNames(at)
    else {
      do name(at)
      while (accept(at, '.'))
    }
    expect(at, 'IN')
    inside(at, '(', (at) => list(at, pivotValue))
  })
  return true
}

function pivotValue(at: Cursor): void {
  expression(at)
  accept(at, 'AS')
  const label = peek(at)
  if (isName(label) || label?.kind === 'string' || label?.kind === 'number') at.index++
}

function continuesPath(at: Cursor): boolean {
  const [previous, token] = [peek(at, -1), peek(at)]
  if (!previous || !token) return false
  if (token.key === '.') return true
  if (previous.key === '.' && isName(token) && !at.syntax.reserved.has(token.key)) return true
  if (token.start !== previous.end) return false
  // Two words touch only where one is quoted, and then the second is an alias or a keyword.
  if (isName(token) || token.kind === 'number') return previous.key === '.' || previous.key === '-'
  return ['-', '*', ':'].includes(token.key)
}
