import { expressions, selected } from '../grammar/aliases.ts'
import { callArguments, ordering } from '../grammar/calls.ts'
import { accept, acceptAny, inside, isDone, keyAt, list, maybe, peek, sequence, unexpected } from '../grammar/cursor.ts'
import type { Cursor, Phrases, Syntax } from '../grammar/cursor.ts'
import { expression, path } from '../grammar/expression.ts'
import { grouping, readQuery, selectList, setOperation, windows } from '../grammar/query.ts'
import { join, reference, tableAlias } from '../grammar/tables.ts'
import { genericType } from '../grammar/types.ts'
import { newBlock, noteUse, type Reader } from '../reading.ts'
import { isPseudoColumn } from '../rewriting/source.ts'
import { isName } from '../tokens.ts'
import { words } from '../words.ts'
import { afterTable, isArrayPath, pivot, sample, table, tableFunction, tablePath } from './tables.ts'
import { judgeFunction, judgeTable } from './verdicts.ts'

const reserved = words(`
  ALL AND ANY ARRAY AS ASC AT BETWEEN BY CASE CAST COLLATE CREATE CROSS CUBE DESC DISTINCT ELSE END EXCEPT EXISTS EXTRACT
  FALSE FETCH FOLLOWING FOR FROM FULL GROUP GROUPING HAVING IF IGNORE IN INNER INTERSECT INTERVAL INTO IS JOIN LATERAL
  LEFT LIKE LIMIT MERGE NATURAL NOT NULL NULLS ON OR ORDER OUTER OVER PARTITION PRECEDING QUALIFY RANGE RECURSIVE RESPECT
  RIGHT ROLLUP ROWS SELECT SET SOME STRUCT TABLESAMPLE THEN TO TRUE UNION UNNEST USING WHEN WHERE WINDOW WITH WITHIN
`)

const syntax: Syntax = {
  reserved,
  notAliases: new Set([...reserved, 'PIVOT', 'UNPIVOT']),
  infixes: [
    ...['< <', '> >', 'NOT LIKE', 'NOT BETWEEN', 'IS DISTINCT FROM', 'IS NOT DISTINCT FROM', 'AT TIME ZONE'],
    ...words('= AND OR + - * / != <> < > <= >= || & | ^ -> LIKE BETWEEN'),
  ],
  clauses: [
    ['GROUP BY', grouping],
    ['HAVING', expression],
    ['QUALIFY', expression],
    ['WINDOW', windows],
    ['QUALIFY', expression],
    ['ORDER BY', ordering],
    ['LIMIT', limit],
  ],
  operand,
  argument,
  table,
  afterTable,
  afterQuery: pipes,
  onColumn(at, parts) {
    if (isPseudoColumn(parts.at(-1)?.name ?? '')) at.reading.columns.push({ parts, block: at.block })
  },
  onCall({ reading }, parts) {
    const name = parts.flatMap((part) => part.name.split('.'))
    const isQuoted = parts.some(({ start, end }) => reading.sql.slice(start, end).includes('`'))
    noteUse(reading, { what: 'function', name, verdict: judgeFunction(name, isQuoted), at: parts[0]?.start ?? 0 })
  },
  judgeTable,
  fold: (name) => name.toLowerCase(),
}

export const read: Reader = (text) => {
  const reading = readQuery('bigquery', syntax, text)
  for (const found of reading.references) if (isArrayPath(found)) found.place = 'array'
  return reading
}

function operand(at: Cursor): boolean {
  const first = peek(at)
  if (first?.kind === 'string') while (peek(at)?.kind === 'string') at.index++
  else if (['ARRAY', 'STRUCT', 'RANGE'].includes(keyAt(at)) && ['<', '['].includes(keyAt(at, 1))) typedValue(at)
  else if (first && accept(at, '@@')) {
    const name = path(at).map((part) => part.name)
    noteUse(at.reading, { what: 'variable', name, verdict: 'revealing', at: first.start })
  } else return false
  return true
}

/** `TABLE name` and `MODEL name`, as table functions take them. */
function argument(at: Cursor): boolean {
  const first = peek(at)
  if (!first || !isName(peek(at, 1)) || reserved.has(keyAt(at, 1))) return false
  if (accept(at, 'TABLE')) reference(at, tablePath(at), 'argument').start = first.start
  else if (accept(at, 'MODEL')) tablePath(at)
  else return false
  return true
}

/** `ARRAY<INT64>[1]`, `STRUCT<a INT64>(1)`, `RANGE<DATE> '[…)'`. */
function typedValue(at: Cursor): void {
  genericType(at)
  if (keyAt(at) === '[') inside(at, '[', (at) => isDone(at) || expressions(at))
  else if (peek(at)?.kind === 'string') at.index++
  else callArguments(at)
}

const pipeOperators: Phrases = [
  ['SELECT', selectList],
  ['EXTEND', selectList],
  ['SET', selectList],
  ['DROP', selectList],
  ['RENAME', selectList],
  ['WHERE', expression],
  ['AGGREGATE', aggregate],
  ['ORDER BY', ordering],
  ['LIMIT', limit],
  ['DISTINCT'],
  ['CALL', (at) => tableFunction(at, tablePath(at))],
]

function pipes(at: Cursor): void {
  while (accept(at, '|>')) {
    // A WHERE before the pipe says nothing about a table that is joined after it.
    at.block = newBlock(at.block)
    const operator = pipeOperators.find(([phrase]) => accept(at, phrase))
    if (operator) operator[1]?.(at)
    else if (setOperation(at)) list(at, () => inside(at, '(', at.query))
    else if (keyAt(at) === 'AS' || pivot(at)) tableAlias(at)
    else if (keyAt(at) === 'TABLESAMPLE') sample(at)
    else if (['EXPORT', 'CREATE'].includes(keyAt(at))) throw unexpected(at, { startsStatement: true })
    else join(at)
    if (accept(at, 'WINDOW')) windows(at)
  }
}

function limit(at: Cursor): void {
  expression(at)
  if (accept(at, 'OFFSET')) expression(at)
}

function aggregate(at: Cursor): void {
  const items = () => list(at, sequence(selected, maybe('ASC', 'DESC')))
  if (keyAt(at) !== 'GROUP') items()
  if (acceptAny(at, ['GROUP BY', 'GROUP AND ORDER BY'])) items()
}
