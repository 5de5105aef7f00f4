import { PosternError } from '../../../shared/errors.ts'
import type { Statement } from '../../../shared/operations.ts'
import { lexicons } from '../../../shared/sql/lexicons.ts'
import { eachToken, tokenize } from '../../../shared/sql/tokens.ts'
import type { Command } from './session.ts'

/**
 * Only a query can stand in brackets. That stops what `readonly` lets through, such as KILL, SET, and at 2 an INSERT
 * into a table function.
 */
export function enclosed({ sql, params }: Statement, before = ''): Command {
  let end = sql.length
  while (/[\s;]/.test(sql[end - 1] ?? '')) end--
  if (end === 0) throw new PosternError('invalid_sql', 'The SQL is empty. Send a query, such as SELECT 1.')
  // PARALLEL WITH could join a second statement on, after a bracket that closes ours. The lexer refuses such a bracket.
  if (/parallel/i.test(sql)) tokenize(sql, lexicons.clickhouse)
  if (/totals/i.test(sql)) refuseTotals(sql)
  return { before: `${before}(`, sql: sql.slice(0, end), after: '\n)', params }
}

/** The server leaves the totals out of row-by-row output, without a word. */
function refuseTotals(sql: string): void {
  eachToken(tokenize(sql, lexicons.clickhouse), ({ key }, siblings, index) => {
    const [second, third] = [siblings[index + 1], siblings[index + 2]]
    // "WITH totals AS (…)" names a CTE.
    const isClause = third === undefined || third.key === ';' || (third.kind === 'word' && third.key !== 'AS')
    if (key === 'WITH' && second?.key === 'TOTALS' && isClause) {
      throw new PosternError('invalid_sql', 'WITH TOTALS gives no row of totals here. Write WITH ROLLUP instead.')
    }
  })
}
