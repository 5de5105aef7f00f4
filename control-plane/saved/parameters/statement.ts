import type { Statement } from '../../../shared/operations.ts'
import type { EngineName } from '../../../shared/schema/schema.ts'
import { applyEdits } from '../../../shared/sql/edits.ts'
import { lexicons } from '../../../shared/sql/lexicons.ts'
import { bindPlaceholders } from '../../../shared/sql/placeholders.ts'
import { eachToken, tokenize, type Token } from '../../../shared/sql/tokens.ts'
import { bindingOf } from './bindings.ts'
import { badParameter, type Argument } from './values.ts'

/** Starts the name of a placeholder that is bound with no type. No declared name starts with a digit. */
const untyped = '0'

/** The SQL with a parameter of the engine's for each `${name}`. No value becomes part of its text. */
export function statementOf(engine: EngineName, sql: string, given: Argument[]): Statement {
  const marked = engine === 'postgres' ? markComparedTexts(sql, given) : sql
  return bindPlaceholders(engine, { sql: marked }, '${name}', (placeholder) => {
    const argument = given.find(({ name }) => placeholder === name || placeholder === untyped + name)
    if (!argument) throw badParameter(placeholder, 'is in the SQL, but not in "params". Declare it with its type.')
    const binding = bindingOf(engine, argument)
    return placeholder === argument.name ? binding : { value: binding.value }
  })
}

const comparisons = ['=', '<>', '!=', '<', '<=', '>', '>=', 'IN']
const beforeList = ['IN', 'ANY', 'ALL']

/**
 * Postgres compares no `text` with an enum or a uuid, and with a citext it minds the case. Text with no type takes the
 * column's, as a literal does. Elsewhere, as in `${name} IS NULL`, it needs its type.
 */
function markComparedTexts(sql: string, given: Argument[]): string {
  const texts = new Set(given.filter(({ scalar }) => scalar === 'text').map(({ name }) => `\${${name}}`))
  if (texts.size === 0) return sql
  const isPlain = ({ kind, key }: Token) => kind === 'parameter' || kind === 'string' || key === ','
  const compared: Token[] = []
  eachToken(tokenize(sql, lexicons.postgres), (token, siblings, index) => {
    const before = siblings[index - 1]?.key ?? ''
    if (token.key === '(' && beforeList.includes(before) && token.items.every(isPlain)) {
      for (const item of token.items) compared.push(item)
    } else if (comparisons.includes(before) && siblings[index + 1]?.key !== '::') compared.push(token)
  })
  const edits = compared
    .filter(({ text }) => texts.has(text))
    .map(({ start, end, text }) => ({ start, end, text: `\${${untyped}${text.slice(2)}` }))
  return applyEdits(sql, edits)
}
