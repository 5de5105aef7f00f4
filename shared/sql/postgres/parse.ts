import { hasSqlDetails, loadModule, parseSync, type RawStmt } from 'libpg-query'
import { PosternError } from '../../errors.ts'
import { checkHeight } from '../height.ts'
import { lexicons } from '../lexicons.ts'
import { tooComplex } from '../refusals.ts'
import { eachToken, tokenize, type Token } from '../tokens.ts'
import { words } from '../words.ts'

const headroom = { levels: 1500, flat: words(', ; AND OR WHEN') }
const longRun = 500

/** Locations in the tree count UTF-8 bytes. Throws `invalid_sql` or `too_large`. */
export type ParsePostgres = (sql: string) => { statements: RawStmt[]; tokens: Token[] }

/** Postgres's own parser, behind the limits that keep it from overflowing its stack. */
export async function loadPostgresParser(): Promise<ParsePostgres> {
  await loadModule()
  return (sql) => {
    const tokens = tokenize(sql, lexicons.postgres)
    checkHeight(tokens, headroom)
    checkOperatorRuns(sql, tokens)
    try {
      return { statements: tokens.length > 0 ? (parseSync(sql).stmts ?? []) : [], tokens }
    } catch (error) {
      if (!hasSqlDetails(error)) throw tooComplex(error)
      throw new PosternError('invalid_sql', error.message, { position: (error.sqlDetails?.cursorPosition ?? 0) + 1 })
    }
  }
}

/** Postgres's scanner reads such a run again for each token or comment in it, which for a long one takes seconds. */
function checkOperatorRuns(sql: string, tokens: readonly Token[]): void {
  if (sql.length < longRun) return
  for (const { 0: run, index } of sql.matchAll(/[-+*/<>=~!@#%^&|`?]+/g)) {
    if (run.length < longRun) continue
    let isText = false
    eachToken(tokens, ({ kind, start, end }) => (isText ||= kind === 'string' && start <= index && index < end))
    if (!isText) throw tooComplex()
  }
}
