import { hasCode } from '../../errors.ts'
import { lexicons, unquote } from '../lexicons.ts'
import { newBlock, newReading, type Reading } from '../reading.ts'
import { notReadOnly } from '../refusals.ts'
import { isName, tokenize } from '../tokens.ts'
import { words } from '../words.ts'
import { aliased, expressions, selected } from './aliases.ts'
import { window } from './calls.ts'
import { accept, acceptAny, expect, inside, isDone, keyAt, list, name, peek, readPhrases } from './cursor.ts'
import { maybe, sequence, unexpected, type Cursor, type Syntax } from './cursor.ts'
import { expression } from './expression.ts'
import { columnNames, tables } from './tables.ts'

const endsSelectList = words('FROM UNION INTERSECT EXCEPT |>')
const setOperators = ['UNION', 'INTERSECT', 'EXCEPT']
const byNameModes = ['', 'INNER ', 'LEFT OUTER ', 'LEFT ', 'FULL OUTER ', 'FULL ', 'OUTER ']
const setOperations = byNameModes.flatMap((mode) => setOperators.map((operator) => mode + operator))

/**
 * Reads a query by a grammar that has a place for every token, or refuses it. Only queries are in the grammar, so
 * whatever writes is refused by not being there.
 */
export function readQuery(engine: 'clickhouse' | 'bigquery', syntax: Syntax, text: string): Reading {
  const reading = newReading(engine, text, tokenize(text, lexicons[engine]))
  const { tokens, sql } = reading
  const at = {
    tokens,
    index: 0,
    end: sql.length,
    depth: 0,
    block: newBlock(),
    inWith: false,
    reading,
    syntax,
    query,
    expression,
  }
  try {
    query(at)
    if (!isDone(at)) throw unexpected(at)
    return reading
  } catch (error) {
    // Functions that reach outside often have a syntax of their own. That they are refused is the more useful news.
    const harmful = hasCode(error, 'invalid_sql') && reading.uses.find((use) => use.verdict === 'harmful')
    throw harmful ? notReadOnly(`"${harmful.name.join('.')}" is not allowed`, sql, harmful.at) : error
  }
}

export function selectList(at: Cursor): void {
  if (accept(at, 'DISTINCT ON')) inside(at, '(', expressions)
  else acceptAny(at, ['DISTINCT', 'ALL'])
  acceptAny(at, ['AS STRUCT', 'AS VALUE'])
  if (keyAt(at) === 'TOP' && peek(at, 1)?.kind === 'number') {
    at.index += 2
    accept(at, 'WITH TIES')
  }
  do selected(at)
  while (accept(at, ',') && !isDone(at) && !endsSelectList.has(keyAt(at)))
}

export function grouping(at: Cursor): void {
  if (keyAt(at, 1) !== '(' && accept(at, 'ALL')) return
  list(at, sequence(maybe('GROUPING SETS'), aliased))
}

export const windows = (at: Cursor): unknown => list(at, sequence(name, 'AS', window))

/** Takes `UNION ALL BY NAME` and its like. */
export function setOperation(at: Cursor): boolean {
  if (!acceptAny(at, setOperations)) return false
  acceptAny(at, ['ALL', 'DISTINCT'])
  if (acceptAny(at, ['BY NAME ON', 'STRICT CORRESPONDING BY', 'CORRESPONDING BY'])) columnNames(at)
  else acceptAny(at, ['BY NAME', 'STRICT CORRESPONDING', 'CORRESPONDING'])
  return true
}

function query(at: Cursor): void {
  const outer = { block: at.block, inWith: at.inWith }
  at.inWith = false
  const shared = (at.block = newBlock(at.block))
  if (accept(at, 'WITH')) withClause(at)
  do {
    // The first WITH serves every side of a union. ClickHouse lets the others have their own as well.
    at.block = newBlock(shared)
    if (accept(at, 'WITH')) withClause(at)
    at.block = newBlock(at.block)
    if (keyAt(at) === '(') inside(at, '(', query)
    else select(at)
    readPhrases(at, at.syntax.clauses)
  } while (setOperation(at))
  at.syntax.afterQuery?.(at)
  Object.assign(at, outer)
}

function select(at: Cursor): void {
  const startsWithFrom = accept(at, 'FROM')
  let isPlain = startsWithFrom && tables(at)
  if (accept(at, 'SELECT')) selectList(at)
  else if (!startsWithFrom) throw unexpected(at, { startsStatement: true })
  if (!startsWithFrom && accept(at, 'FROM')) isPlain = tables(at)
  if (accept(at, 'PREWHERE')) aliased(at)
  if (!accept(at, 'WHERE')) return
  const start = at.index
  expression(at)
  if (isPlain) at.block.where = at.tokens.slice(start, at.index)
}

function withClause(at: Cursor): void {
  const define = (ahead: number) => {
    const token = peek(at, ahead)
    if (token) at.block.ctes.set(at.syntax.fold(unquote(token)), { start: token.start, end: token.end })
  }
  const isRecursive = accept(at, 'RECURSIVE')
  // Recursive CTEs see themselves and each other.
  for (let ahead = 0; isRecursive && peek(at, ahead) && keyAt(at, ahead) !== 'SELECT'; ahead++) {
    if ((ahead === 0 || keyAt(at, ahead - 1) === ',') && startsCte(at, ahead)) define(ahead)
  }
  do {
    if (startsCte(at, 0)) {
      const first = at.index
      const { start, end } = name(at)
      at.reading.ctes.push({ start, end })
      if (keyAt(at) === '(') columnNames(at)
      expect(at, 'AS MATERIALIZED', 'AS')
      inside(at, '(', query)
      if (!isRecursive) define(first - at.index)
    } else {
      at.inWith = true
      aliased(at)
      at.inWith = false
    }
  } while (accept(at, ',') && keyAt(at) !== 'SELECT' && keyAt(at) !== 'FROM')
}

/** `name [(columns)] AS [MATERIALIZED] (`, as against ClickHouse's `expression AS name`. */
function startsCte(at: Cursor, ahead: number): boolean {
  const as = ahead + (keyAt(at, ahead + 1) === '(' ? 2 : 1)
  const body = as + (keyAt(at, as + 1) === 'MATERIALIZED' ? 2 : 1)
  return isName(peek(at, ahead)) && keyAt(at, as) === 'AS' && keyAt(at, body) === '('
}
