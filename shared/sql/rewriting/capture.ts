import { unquote } from '../lexicons.ts'
import type { Reading } from '../reading.ts'
import { refusal } from '../refusals.ts'
import { eachToken, isName, type Token } from '../tokens.ts'
import type { Source } from './source.ts'

/**
 * Refuses a query whose own names would change the meaning of a subquery put into it, as ClickHouse's
 * `WITH 'EU' AS region` would that of `region = 'EU'`. CTEs cannot: they are all renamed.
 */
export function refuseCapture(reading: Reading, source: Source, filter: readonly Token[]): void {
  if (reading.engine === 'postgres') return
  const used = new Set([...(source.table ?? []), ...(source.columns ?? []).map(({ name }) => name), 'postern_rows'])
  eachToken(filter, (token) => isName(token) && used.add(unquote(token)))
  const alias = reading.aliases.find(({ name, inherited }) => inherited && used.has(name))
  if (alias) throw taken(reading, alias.name, alias.at)

  const outward = reading.engine === 'clickhouse' ? namesAfterIn(filter) : datasetsIn(filter)
  if (outward.size === 0) return
  eachToken(reading.tokens, (token, siblings, index) => {
    const isCapturing = isName(token) && siblings[index + 1]?.key !== '.' && outward.has(unquote(token).toLowerCase())
    if (isCapturing) throw taken(reading, unquote(token), token.start)
  })
}

const taken = ({ sql }: Reading, name: string, at: number) =>
  refusal('invalid_sql', `The name "${name}" is in use for a table of this query. Choose another alias.`, sql, at)

/** ClickHouse looks for `IN name` among the expressions around it before it looks for a table. */
function namesAfterIn(filter: readonly Token[]): Set<string> {
  const names = new Set<string>()
  eachToken(filter, ({ key }, siblings, index) => {
    let set = siblings[index + 1]
    while (set?.key === '(' && set.items[0]?.key !== 'SELECT') set = set.items[0]
    if (key === 'IN' && isName(set)) names.add(unquote(set).toLowerCase())
  })
  return names
}

/** BigQuery reads `FROM sales.reps` as an array, if anything around it is called `sales`. */
function datasetsIn(filter: readonly Token[]): Set<string> {
  const names = new Set<string>()
  eachToken(filter, (token, siblings, index) => {
    if (!isName(token) || siblings[index + 1]?.key !== '.') return
    const clause = siblings.slice(0, index).findLast(({ key }) => ['SELECT', 'FROM', 'WHERE', 'GROUP'].includes(key))
    const startsItem = ['FROM', 'JOIN', ','].includes(siblings[index - 1]?.key ?? '')
    const startsJoin = index === 0 && siblings.some(({ key }) => key === 'JOIN')
    if (startsJoin || (startsItem && clause?.key !== 'SELECT' && (clause || siblings[index - 1]?.key === 'JOIN'))) {
      names.add(unquote(token).toLowerCase())
    }
  })
  return names
}
