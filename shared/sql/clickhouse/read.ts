import { aliased, expressions } from '../grammar/aliases.ts'
import { callArguments, ordering } from '../grammar/calls.ts'
import { accept, acceptAny, inside, keyAt, maybe, peek, readUpTo, sequence, unexpected } from '../grammar/cursor.ts'
import type { Cursor, Syntax } from '../grammar/cursor.ts'
import { expression, path } from '../grammar/expression.ts'
import { grouping, readQuery, windows } from '../grammar/query.ts'
import { columnNames, reference, tableAlias } from '../grammar/tables.ts'
import { noteUse, type Part, type Reader, type Reading } from '../reading.ts'
import { isName } from '../tokens.ts'
import { words } from '../words.ts'
import { judgeFunction, judgeTable, judgeTableFunction, takesFunction } from './verdicts.ts'

// ClickHouse reserves no word. These are never read as names here, so that a table cannot hide behind one.
const reserved = 'SELECT FROM JOIN IN WHERE ON AS WHEN THEN ELSE HAVING UNION INTO WITH AND OR BY'

const syntax: Syntax = {
  reserved: words(reserved),
  notAliases: words(`
    ${reserved} ALL ANTI ANY ARRAY ASC ASOF BETWEEN CROSS DESC END EXCEPT FETCH FINAL FOR FORMAT FULL GLOBAL GROUP ILIKE
    INNER INTERSECT IS LEFT LIKE LIMIT LOCAL NATURAL NOT OFFSET ONLY ORDER PARALLEL PASTE PREWHERE QUALIFY RIGHT SAMPLE
    SEMI SETTINGS USING WINDOW
  `),
  infixes: [
    ...words('= AND OR + - * / % == != <> < > <= >= <=> || -> ? : LIKE ILIKE REGEXP BETWEEN MOD DIV'),
    ...['NOT LIKE', 'NOT ILIKE', 'NOT BETWEEN', 'IS DISTINCT FROM', 'IS NOT DISTINCT FROM', 'AT TIME ZONE'],
  ],
  clauses: [
    ['GROUP BY', grouping],
    ['WITH ROLLUP'],
    ['WITH CUBE'],
    ['WITH TOTALS'],
    ['HAVING', aliased],
    ['WINDOW', windows],
    ['QUALIFY', aliased],
    ['ORDER BY', ordering],
    ['INTERPOLATE', interpolations],
    ['LIMIT', limit],
    ['LIMIT', limit],
    ['OFFSET', sequence(expression, maybe('ROWS', 'ROW'))],
    ['FETCH', sequence(maybe('FIRST', 'NEXT'), expression, maybe('ROWS', 'ROW'), maybe('ONLY', 'WITH TIES'))],
  ],
  operand: mapLiteral,
  table,
  afterTable(at) {
    if (keyAt(at) === '(') columnNames(at)
    modifiers(at)
  },
  onSet: (at, name) => reference(at, name, 'set'),
  onColumn(at, parts) {
    refuseClause(at)
    const isStar = keyAt(at) === '.' && keyAt(at, 1) === '*'
    if (parts.length >= (isStar ? 2 : 3)) at.reading.columns.push({ parts, block: at.block })
  },
  onAlias(at, { name, start }, of) {
    at.reading.aliases.push({ name, at: start, inherited: at.inWith, ofName: Array.isArray(of) })
  },
  onCall: noteCall,
  onArguments(at, parts, args) {
    const [first] = args
    // In `arrayMap(x, y -> …)` the first name belongs to the lambda.
    if (!Array.isArray(first) || args.includes('lambda')) return
    if (args.length >= (takesFunction.get(dotted(parts)) ?? Infinity)) noteCall(at, first)
  },
  judgeTable,
  fold: (name) => name,
}

export const read: Reader = (text) => {
  // Tinybird marks a query with "%" on a line of its own. A space keeps the positions.
  const reading = readQuery('clickhouse', syntax, text.replace(/^(\s*)%(?=\r?\n)/, '$1 '))
  settleSets(reading)
  return reading
}

/** In `x IN name` the name can be an alias. An alias of another name can in turn be a table, under any name. */
function settleSets(reading: Reading): void {
  const aliases = new Set(reading.aliases.map(({ name }) => name))
  const aliasesOfNames = new Set(reading.aliases.filter(({ ofName }) => ofName).map(({ name }) => name))
  for (const reference of reading.references) {
    const [name = '', second] = reference.name
    if (reference.place !== 'set' || reference.cte || second !== undefined || !aliases.has(name)) continue
    reference.place = 'expression'
    const verdict = aliasesOfNames.has(name) ? 'revealing' : 'harmless'
    noteUse(reading, { what: 'alias', name: [name], verdict, at: reference.start })
  }
}

/** What reads here as the column `settings` with an alias could be that clause to ClickHouse, after a stray word. */
function refuseClause(at: Cursor): void {
  const isAliased = isName(peek(at)) && !syntax.notAliases.has(keyAt(at)) && !syntax.infixes.includes(keyAt(at))
  if (isAliased && ['SETTINGS', 'FORMAT'].includes(keyAt(at, -1))) throw unexpected({ ...at, index: at.index - 1 })
}

const dotted = (parts: Part[]) => parts.map((part) => part.name).join('.')

function noteCall(at: Cursor, parts: Part[]): void {
  const name = dotted(parts)
  noteUse(at.reading, { what: 'function', name: [name], verdict: judgeFunction(name), at: parts[0]?.start ?? 0 })
}

function table(at: Cursor): void {
  const parts = path(at)
  if (keyAt(at) === '(') {
    const name = dotted(parts)
    const verdict = judgeTableFunction(name, peek(at)?.items ?? [])
    noteUse(at.reading, { what: 'table function', name: [name], verdict, at: parts[0]?.start ?? 0 })
    callArguments(at)
    tableAlias(at)
    syntax.afterTable(at)
    return
  }
  const found = reference(at, parts, 'from')
  found.alias = tableAlias(at)
  const start = peek(at)?.start ?? 0
  if (modifiers(at)) found.modifiers = { start, end: readUpTo(at) }
}

function modifiers(at: Cursor): boolean {
  const first = at.index
  accept(at, 'FINAL')
  if (accept(at, 'SAMPLE')) {
    expression(at)
    if (accept(at, 'OFFSET')) expression(at)
  }
  return at.index > first
}

/** `{'a': 1}`. A name in first place would make it a parameter, which can stand for a table. */
function mapLiteral(at: Cursor): boolean {
  const group = peek(at)
  if (group?.key !== '{') return false
  const [key] = group.items
  if (key?.kind !== 'string' && key?.kind !== 'number') throw unexpected(at)
  inside(at, '{', expressions)
  return true
}

function interpolations(at: Cursor): void {
  if (keyAt(at) !== '(') return
  inside(at, '(', (at) => {
    do expression(at)
    while (acceptAny(at, [',', 'AS']))
  })
}

function limit(at: Cursor): void {
  expression(at)
  if (acceptAny(at, [',', 'OFFSET'])) expression(at)
  if (accept(at, 'BY')) expressions(at)
  accept(at, 'WITH TIES')
}
