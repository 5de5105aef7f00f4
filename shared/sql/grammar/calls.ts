import type { Part } from '../reading.ts'
import { isName, type Token } from '../tokens.ts'
import { words } from '../words.ts'
import { aliased, expressions } from './aliases.ts'
import { accept, acceptAny, expect, inside, isDone, keyAt, list, name, peek, readPhrases, sequence } from './cursor.ts'
import type { Cursor, Phrases, Shape } from './cursor.ts'
import { dataType } from './types.ts'

const expression = (at: Cursor) => at.expression(at)

const afterQueryInBrackets = words('UNION INTERSECT EXCEPT ORDER LIMIT |> INNER LEFT FULL OUTER')
const takeKeywords = words('EXTRACT SUBSTRING SUBSTR TRIM LTRIM RTRIM OVERLAY')
const nullTreatments: Phrases = [['IGNORE NULLS'], ['RESPECT NULLS']]
const afterArguments: Phrases = [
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
  ['FILTER', (at) => inside(at, '(', sequence('WHERE', expression))],
  ...nullTreatments,
  ['OVER', window],
]
const fillBounds: Phrases = ['FROM', 'TO', 'STEP', 'STALENESS'].map((bound) => [bound, expression])
const afterSortKey: Phrases = [
  ['COLLATE', expression],
  ...['ASC', 'DESC', 'ASCENDING', 'DESCENDING', 'NULLS FIRST', 'NULLS LAST'].map((phrase) => [phrase] as const),
  ['COLLATE', expression],
  ['WITH FILL', (at) => readPhrases(at, fillBounds)],
]

/** Whether brackets hold a query, rather than an expression or a join that merely starts with one. */
export function isQuery([first, second, third]: readonly Token[]): boolean {
  if (first?.key !== '(') return first?.key === 'SELECT' || first?.key === 'WITH' || first?.key === 'FROM'
  const isJoin = third?.key === 'JOIN' || (third?.key === 'OUTER' && second?.key !== 'OUTER')
  return (!second || (afterQueryInBrackets.has(second.key) && !isJoin)) && isQuery(first.items)
}

/** Reads all that follows a function's name. `keyword` is that name's key, for those with a syntax of their own. */
export function call(at: Cursor, parts: Part[], keyword = ''): void {
  at.syntax.onCall(at, parts)
  const args = callArguments(at, keyword)
  // In `quantile(0.9)(x)` the first brackets hold parameters.
  if (keyAt(at) === '(') callArguments(at)
  at.syntax.onArguments?.(at, parts, args)
  if (keyAt(at) !== 'FILTER' || keyAt(at, 1) === '(') readPhrases(at, afterCall)
}

/** What is in the brackets of a call, in every standard spelling, such as `TRIM(BOTH 'x' FROM y)`. */
export function callArguments(at: Cursor, keyword = ''): Shape[] {
  const args: Shape[] = []
  inside(at, '(', (at) => {
    if (isQuery(at.tokens)) return at.query(at)
    if (keyword === 'CAST' || keyword === 'SAFE_CAST') return cast(at)
    acceptAny(at, keyword === 'TRIM' ? ['BOTH', 'LEADING', 'TRAILING'] : ['DISTINCT', 'ALL'])
    if (keyword === 'TRIM') accept(at, 'FROM')
    while (!isDone(at)) {
      if (isName(peek(at)) && keyAt(at, 1) === '=>') at.index += 2
      if (!at.syntax.argument?.(at)) args.push(aliased(at))
      if (!acceptAny(at, takeKeywords.has(keyword) ? [',', 'FROM', 'FOR', 'PLACING'] : [','])) break
    }
    return readPhrases(at, afterArguments)
  })
  return args
}

export function ordering(at: Cursor): void {
  list(at, () => {
    aliased(at)
    readPhrases(at, afterSortKey)
  })
}

export function window(at: Cursor): void {
  if (keyAt(at) === '(') inside(at, '(', windowDefinition)
  else name(at)
}

function windowDefinition(at: Cursor): void {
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
}

/** Never both AS and a comma: in `CAST(x AS a, 'Int8')`, ClickHouse takes `a` for an alias. */
function cast(at: Cursor): void {
  expression(at)
  if (accept(at, ',')) expression(at)
  else sequence('AS', dataType)(at)
  if (accept(at, 'FORMAT')) expression(at)
}
