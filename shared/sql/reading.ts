import type { EngineName } from '../schema/schema.ts'
import { PosternError } from '../errors.ts'
import { notReadOnly, type Span } from './refusals.ts'
import type { Token } from './tokens.ts'

/** What a query touches, in the same terms for every dialect. The guard judges this, and the rewriter edits by it. */
export interface Reading {
  engine: EngineName
  sql: string
  tokens: readonly Token[]
  references: Reference[]
  /** Where each CTE is given its name. */
  ctes: Span[]
  /** Everything used that is not known to be harmless. */
  uses: Use[]
  attributes: string[]
}

/** Throws unless the text is one query, with no clause that writes, locks or changes a setting. */
export type Reader = (sql: string) => Reading

/** `revealing` only reads, but can read the catalog, or a table that the query does not name as one. */
export type Verdict = 'harmless' | 'revealing' | 'harmful' | 'unknown'

export interface Use {
  what: 'function' | 'operator' | 'type' | 'table' | 'variable'
  name: string[]
  verdict: Exclude<Verdict, 'harmless'>
  at: number
}

/** A name in a place where it stands for rows. The span is that of the name. */
export interface Reference extends Span {
  name: string[]
  /** The CTE that it names, if it is no table. */
  cte?: Span
}

/** The tokens of the only statement, and the text up to its last token. */
export function onlyStatement(sql: string, all: readonly Token[]): { sql: string; tokens: readonly Token[] } {
  const tokens = all.slice(0, all.findLastIndex((token) => token.key !== ';') + 1)
  const last = tokens.at(-1)
  if (!last) throw new PosternError('invalid_sql', 'The SQL is empty. Send a query, such as SELECT 1.', { position: 1 })
  const semicolon = tokens.find((token) => token.key === ';')
  if (semicolon) throw notReadOnly('The SQL holds more than one statement', sql, semicolon.start)
  return { sql: sql.slice(0, last.end), tokens }
}
