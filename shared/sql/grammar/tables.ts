import { lookUp, noteReference, noteUse, type Part, type Reference } from '../reading.ts'
import { words } from '../words.ts'
import { alias, expressions } from './aliases.ts'
import { isQuery } from './calls.ts'
import { accept, inside, keyAt, list, name, peek, unexpected, type Cursor } from './cursor.ts'
import { expression } from './expression.ts'

const joinWords = words(
  'INNER CROSS LEFT RIGHT FULL OUTER GLOBAL LOCAL ALL ANY ASOF SEMI ANTI ONLY PASTE ARRAY NATURAL',
)
const plainJoinWords = words('INNER CROSS GLOBAL ALL')
const outerJoinWords = words('LEFT RIGHT FULL OUTER')

/** Reads a FROM clause. Returns false if a join does more than pair rows, so that filtering earlier would show. */
export function tables(at: Cursor): boolean {
  let isPlain = table(at)
  for (;;) {
    if (accept(at, ',')) isPlain = table(at) && isPlain
    else if (joinWordCount(at) !== undefined) isPlain = join(at) && isPlain
    // In `a JOIN b JOIN c ON … ON …` a condition can come late.
    else if (!condition(at)) return isPlain
  }
}

export function join(at: Cursor): boolean {
  const count = joinWordCount(at)
  if (count === undefined) throw unexpected(at)
  const kinds = at.tokens.slice(at.index, at.index + count).map((token) => token.key)
  at.index += count + 1
  if (kinds.some((kind) => outerJoinWords.has(kind))) at.block.hasOuterJoin = true
  if (kinds.includes('ARRAY')) {
    expressions(at)
    return false
  }
  const isPlain = table(at)
  condition(at)
  return isPlain && kinds.every((kind) => plainJoinWords.has(kind) || outerJoinWords.has(kind))
}

/** Reads the alias of a FROM item, if it has one, and brings it into scope. */
export function tableAlias(at: Cursor): string | undefined {
  const given = alias(at)
  if (given) at.block.variables.set(at.syntax.fold(given.name), given.start)
  return given?.name
}

/** Records a name that stands for rows: a CTE in scope, or else a table. */
export function reference(at: Cursor, parts: Part[], place: Reference['place']): Reference {
  const { reading, block, syntax } = at
  const nameSpan = { start: parts[0]?.start ?? 0, end: parts.at(-1)?.end ?? 0 }
  const name = parts.map((part) => part.name)
  const cte = name.length === 1 ? lookUp(block, ({ ctes }) => ctes.get(syntax.fold(name.join()))) : undefined
  if (!cte) noteUse(reading, { what: 'table', name, verdict: syntax.judgeTable(name), at: nameSpan.start })
  return noteReference(reading, { ...nameSpan, name, nameSpan, place, block, cte })
}

function table(at: Cursor): boolean {
  const group = peek(at)
  if (group?.key !== '(') {
    if (at.syntax.reserved.has(keyAt(at)) && keyAt(at) !== 'UNNEST') throw unexpected(at)
    at.syntax.table(at)
    return true
  }
  const isPlain = inside(at, '(', (inner) => {
    if (!isQuery(group.items)) return tables(inner)
    // A subquery in FROM does not see the tables beside it.
    inner.block = at.block.parent ?? at.block
    at.query(inner)
    return true
  })
  tableAlias(at)
  at.syntax.afterTable(at)
  return isPlain
}

function condition(at: Cursor): boolean {
  if (accept(at, 'ON')) expression(at)
  else if (!accept(at, 'USING')) return false
  else if (keyAt(at) === '(') inside(at, '(', expressions)
  else list(at, name)
  return true
}

/** How many words stand before the JOIN that comes next, if one does. */
function joinWordCount(at: Cursor): number | undefined {
  let count = 0
  while (count < 5 && joinWords.has(keyAt(at, count))) count++
  return keyAt(at, count) === 'JOIN' ? count : undefined
}

/** `(a, b)`, as after the name of a CTE. */
export const columnNames = (at: Cursor): Part[] => inside(at, '(', (at) => list(at, name))
