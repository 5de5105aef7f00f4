// `FROM knn_cosine('table', 'column', vector, k)` and its kin, which no engine has, written out as subqueries.
import type { EngineName } from '../../shared/schema/schema.ts'
import { dialects, quoteTable } from '../../shared/sql/dialect.ts'
import { applyEdits, type Edit } from '../../shared/sql/edits.ts'
import { lexicons, unquote } from '../../shared/sql/lexicons.ts'
import { refusal } from '../../shared/sql/refusals.ts'
import { eachToken, isName, tokenize, type Token } from '../../shared/sql/tokens.ts'
import { words } from '../../shared/sql/words.ts'

const metrics = ['l2', 'cosine'] as const
type Metric = (typeof metrics)[number]

/** `knn_search` takes its metric as a fifth argument. */
const functions = new Map<string, Metric | undefined>([
  ['KNN_SEARCH', undefined],
  ['KNN_L2', 'l2'],
  ['KNN_COSINE', 'cosine'],
])

type Spelling = Record<Metric, (column: string, vector: string) => string> & { holdsVector(column: string): string }

const pgvector = (operator: string) => (column: string, vector: string) =>
  `${column} ${operator} CAST(${vector.startsWith('[') ? 'ARRAY' : ''}${vector} AS vector)`
const call = (name: string) => (column: string, vector: string) => `${name}(${column}, ${vector})`

const spellings: Record<EngineName, Spelling> = {
  postgres: { l2: pgvector('<->'), cosine: pgvector('<=>'), holdsVector: (column) => `${column} IS NOT NULL` },
  clickhouse: {
    l2: call('L2Distance'),
    cosine: call('cosineDistance'),
    holdsVector: (column) => `notEmpty(${column})`,
  },
  bigquery: {
    l2: call('EUCLIDEAN_DISTANCE'),
    cosine: call('COSINE_DISTANCE'),
    holdsVector: (column) => `ARRAY_LENGTH(${column}) > 0`,
  },
}

const beforeTable = words('FROM JOIN LATERAL , (')
const notAnAlias = words(`WHERE GROUP HAVING WINDOW QUALIFY ORDER LIMIT OFFSET FETCH FOR UNION INTERSECT EXCEPT
  JOIN INNER LEFT RIGHT FULL CROSS NATURAL ON USING`)

/** The text of a plain string literal. */
export function textOf(token: Token | undefined, engine: EngineName): string | undefined {
  if (token?.kind !== 'string') return undefined
  if (engine === 'postgres' && token.text.startsWith("'")) return token.text.slice(1, -1).replaceAll("''", "'")
  const text = engine === 'postgres' ? token.text.replace(/^e/i, '') : token.text
  return /^['"]/.test(text) ? unquote({ ...token, text }) : undefined
}

/**
 * Each call gives the k nearest rows, with a column `_distance`. The text that comes out is guarded like any other,
 * so a policy holds for the table, and its row filter applies before the k are chosen.
 */
export function expandNeighbours(sql: string, engine: EngineName): string {
  if (!/knn_/i.test(sql)) return sql
  const calls: { name: Token; list: Token; next?: Token }[] = []
  eachToken(tokenize(sql, lexicons[engine]), (name, siblings, index) => {
    const [before, list, next] = [siblings[index - 1], siblings[index + 1], siblings[index + 2]]
    const isCall = functions.has(name.key) && list?.key === '(' && beforeTable.has(before?.key ?? '(')
    // A database can have a function of its own by one of these names.
    if (isCall && list.items[0]?.kind === 'string' && list.items[2]?.kind === 'string') calls.push({ name, list, next })
  })

  const edits: Edit[] = []
  // Last first, so that a call within another's argument is written out before that is copied.
  for (const { name, list, next } of calls.toReversed()) {
    const subquery = subqueryOf({ sql, engine, edits }, name, argumentsIn(list))
    const alias = isName(next) && !notAnAlias.has(next.key) ? '' : ` AS ${name.text}`
    edits.push({ start: name.start, end: list.end, text: subquery + alias })
  }
  return applyEdits(sql, edits)
}

function argumentsIn({ items }: Token): Token[][] {
  const all: Token[][] = [[]]
  for (const token of items) {
    if (token.key === ',') all.push([])
    else all.at(-1)?.push(token)
  }
  return all
}

function subqueryOf(
  { sql, engine, edits }: { sql: string; engine: EngineName; edits: Edit[] },
  name: Token,
  given: Token[][],
) {
  const fixed = functions.get(name.key)
  const usage = `${name.text} takes 'table', 'column', a vector, k${fixed ? '' : ", and optionally 'l2' or 'cosine'"}, and optionally a 'filter'.`
  const refuse = (why: string) => refusal('invalid_sql', `${why} ${usage}`, sql, name.start)
  const isGiven = (tokens: Token[] = []) => tokens.length > 0 && tokens[0]?.key !== 'NULL'
  function text(tokens: Token[] = []): string {
    const found = tokens.length === 1 ? textOf(tokens[0], engine) : undefined
    if (found) return found
    throw refuse('An argument is not a quoted text.')
  }

  const [table, column, vector = [], [k, ...rest] = [], ...options] = given
  const metricName = fixed ?? (isGiven(options[0]) ? text(options[0]).toLowerCase() : 'l2')
  // The argument after the filter only tunes an approximate index.
  const [filter, , ...bounds] = options.slice(fixed ? 0 : 1)
  const metric = metrics.find((known) => known === metricName)
  const [first, last] = [vector[0], vector.at(-1)]
  if (!first || !last) throw refuse('The vector is missing.')
  if (!k || rest.length > 0 || !/^[1-9]\d{0,8}$/.test(k.text)) throw refuse('k must be a whole number from 1.')
  if (!metric) throw refuse(`The metric "${metricName}" is not supported.`)
  if (bounds.some(isGiven)) throw refuse('Bounds are not supported: compare _distance in WHERE.')

  const spelling = spellings[engine]
  const field = dialects[engine].identifier(text(column))
  const distance = spelling[metric](field, applyEdits(sql, edits, { start: first.start, end: last.end }))
  const conditions = [spelling.holdsVector(field), ...(isGiven(filter) ? [enclosed(text(filter), engine)] : [])]
  const from = `${quoteTable(engine, text(table))} WHERE ${conditions.join(' AND ')}`
  return `(SELECT *, ${distance} AS _distance FROM ${from} ORDER BY _distance LIMIT ${k.text})`
}

/** Tokenizing refuses a bracket that closes too early, and the cut drops a comment that would swallow ours. */
function enclosed(condition: string, engine: EngineName): string {
  return `(${condition.slice(0, tokenize(condition, lexicons[engine]).at(-1)?.end ?? 0)})`
}
