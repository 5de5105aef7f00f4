import { LRUCache } from 'lru-cache'
import { PosternError } from '../errors.ts'
import type { Statement } from '../operations.ts'
import type { EngineName } from '../schema/schema.ts'
import { applyEdits, type Edit } from './edits.ts'
import { lexicons, unquote } from './lexicons.ts'
import { parametersFor, type Binding, type Parameters } from './parameters.ts'
import { refusal, type Span } from './refusals.ts'
import { eachToken, tokenize, type Token } from './tokens.ts'
import { words } from './words.ts'

/** With `call`, the placeholder is a call of that function with one string, and the string is its name. */
export type PlaceholderSyntax = ':name' | '${name}' | { call: string }

interface Placeholder extends Span {
  name: string
  /** The whole of `IN :name` or `NOT IN (:name)`, when the placeholder is alone in such a list. */
  list?: Span & { isNegated: boolean }
}

/** No engine takes an array for the list after IN in the same way. */
const inArray: Record<EngineName, (array: string, isNegated: boolean) => string> = {
  postgres: (array, isNegated) => (isNegated ? `<> ALL(${array})` : `= ANY(${array})`),
  clickhouse: (array, isNegated) => `${isNegated ? 'NOT ' : ''}IN ${array}`,
  bigquery: (array, isNegated) => `${isNegated ? 'NOT ' : ''}IN UNNEST(${array})`,
}

/** The names of the placeholders that stand outside strings, quoted names and comments, each once. */
export function findPlaceholders(engine: EngineName, sql: string, syntax: PlaceholderSyntax): string[] {
  const found = placeholdersIn(engine, sql, tokenize(sql, lexicons[engine]), syntax)
  return [...new Set(found.map(({ name }) => name))]
}

const beforeList = words(
  'ANY ALL SOME UNNEST HAS HASANY HASALL CARDINALITY LENGTH ARRAY_LENGTH EMPTY NOTEMPTY && @> <@ ?| ?&',
)

/** Each `:name` that stands where a list cannot. Postgres would read a list there as text, which differs from every row's. */
export function placeholdersForOne(engine: EngineName, sql: string): string[] {
  const tokens = tokenize(sql, lexicons[engine])
  const forLists: Span[] = []
  eachToken(tokens, ({ key }, siblings, index) => {
    const next = siblings[index + 1]
    // `has(tags, :tag)` looks for one value, and `has(:tags, tag)` in a list.
    const operand = key === 'HAS' ? next?.items[0] : next
    if (beforeList.has(key) && operand) forLists.push(operand)
  })
  const takesList = ({ start, list }: Placeholder) =>
    list ?? forLists.some((span) => span.start <= start && start < span.end)
  return placeholdersIn(engine, sql, tokens, ':name').flatMap((one) => (takesList(one) ? [] : one.name))
}

/** Turns each placeholder into a parameter that the engine binds, beside those that the statement has. */
export function bindPlaceholders(
  engine: EngineName,
  statement: Statement,
  syntax: PlaceholderSyntax,
  valueOf: (name: string) => Binding,
): Statement {
  const tokens = tokenize(statement.sql, lexicons[engine])
  const found = placeholdersIn(engine, statement.sql, tokens, syntax)
  if (found.length === 0) return statement
  const parameters = parametersFor(engine, statement, tokens)
  const edits = bind(engine, found, parameters, valueOf)
  return { sql: applyEdits(statement.sql, [...parameters.edits, ...edits]), params: parameters.values() }
}

/** The same for the `:name` in a condition that will become part of another statement. */
export function bindCondition(
  engine: EngineName,
  sql: string,
  parameters: Parameters,
  valueOf: (name: string) => Binding,
): { sql: string; tokens: readonly Token[] } {
  const { tokens, placeholders } = conditions.memo(`${engine} ${sql}`, { context: { engine, sql } })
  const edits = bind(engine, placeholders, parameters, valueOf)
  return { sql: applyEdits(sql, edits, { start: 0, end: tokens.at(-1)?.end ?? 0 }), tokens }
}

interface Condition {
  tokens: readonly Token[]
  placeholders: Placeholder[]
}

/** A row filter is bound for every query of its table. */
const conditions = new LRUCache<string, Condition, { engine: EngineName; sql: string }>({
  maxSize: 256 * 1024,
  sizeCalculation: (_condition, key) => key.length,
  memoMethod: (_key, _stale, { context }) => readCondition(context.engine, context.sql),
})

function readCondition(engine: EngineName, sql: string): Condition {
  const tokens = tokenize(sql, lexicons[engine])
  const malformed = () => new PosternError('invalid_sql', 'A row filter is one condition, with its values as :name.')
  if (tokens.length === 0) throw malformed()
  eachToken(tokens, ({ kind, key }) => {
    // The statement's own parameters are the caller's to choose.
    if (kind === 'parameter' || key === ';') throw malformed()
  })
  return { tokens, placeholders: placeholdersIn(engine, sql, tokens, ':name') }
}

function bind(engine: EngineName, found: Placeholder[], parameters: Parameters, valueOf: (name: string) => Binding) {
  // Equal expressions must stay equal, for GROUP BY, so a name is bound once.
  const bound = new Map<string, { sql: string; isArray: boolean }>()
  return found.map(({ name, start, end, list }): Edit => {
    let parameter = bound.get(name)
    if (!parameter) {
      const binding = valueOf(name)
      const added = parameters.add(binding)
      parameter = { sql: binding.convert?.(added) ?? added, isArray: Array.isArray(binding.value) }
      bound.set(name, parameter)
    }
    if (!list) return { start, end, text: parameter.sql }
    const single = `${list.isNegated ? 'NOT ' : ''}IN (${parameter.sql})`
    return { ...list, text: parameter.isArray ? inArray[engine](parameter.sql, list.isNegated) : single }
  })
}

function placeholdersIn(engine: EngineName, sql: string, all: readonly Token[], syntax: PlaceholderSyntax) {
  const found: Placeholder[] = []
  const search = (tokens: readonly Token[], around?: { tokens: readonly Token[]; index: number }) => {
    tokens.forEach((token, index) => {
      if (token.kind === 'group') return search(token.items, token.key === '(' ? { tokens, index } : undefined)
      const placeholder = placeholderAt(engine, sql, tokens, index, syntax)
      if (!placeholder) return
      const isAlone = around && index === 0 && placeholder.end === tokens.at(-1)?.end
      const list = isAlone ? listAt(around.tokens, around.index) : listAt(tokens, index, placeholder.end)
      found.push({ ...placeholder, list })
    })
  }
  search(all)
  return found
}

function listAt(tokens: readonly Token[], index: number, end = tokens[index]?.end ?? 0): Placeholder['list'] {
  const [not, keyword] = [tokens[index - 2], tokens[index - 1]]
  if (keyword?.key !== 'IN') return undefined
  return not?.key === 'NOT'
    ? { start: not.start, end, isNegated: true }
    : { start: keyword.start, end, isNegated: false }
}

function placeholderAt(
  engine: EngineName,
  sql: string,
  tokens: readonly Token[],
  index: number,
  syntax: PlaceholderSyntax,
) {
  const [token, next] = [tokens[index], tokens[index + 1]]
  if (!token) return undefined
  const { start } = token
  if (syntax === '${name}') {
    return (
      token.kind === 'parameter' &&
      token.text.startsWith('${') && { name: token.text.slice(2, -1), start, end: token.end }
    )
  }
  if (syntax === ':name') {
    // A colon that touches what is before it belongs to that: `items[1:n]`, `{'a':b}`, `json.a.:Int64`.
    const isFree = token.key === ':' && !/[\w'"`)\].:]/.test(sql.charAt(start - 1))
    return isFree && next?.kind === 'word' && next.start === token.end && { name: next.text, start, end: next.end }
  }
  if (token.key !== syntax.call.toUpperCase() || next?.key !== '(') return undefined
  const [text, more] = next.items
  const isPlain = text?.kind === 'string' && /^(?:'(?!''.)|"(?!""))/s.test(text.text)
  if (!isPlain || more)
    throw refusal('invalid_sql', `${syntax.call} takes one text, between single quotes.`, sql, start)
  const name = engine === 'postgres' ? text.text.slice(1, -1).replaceAll("''", "'") : unquote(text)
  return { name, start, end: next.end }
}
