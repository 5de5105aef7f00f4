import type { EngineName } from '../../../../shared/schema/schema.ts'
import type { Inspection } from '../../../../shared/sql/guard.ts'
import { isName, type Token } from '../../../../shared/sql/tokens.ts'
import { parsePostgres } from './postgres.ts'
import type { Query } from './tree.ts'

/** Some checks compare every part of a query with every other. This keeps that short. */
const maxSize = 4000

/** The number of names and keywords. Constants are cheap, so a long list of them does not count. */
function sizeOf(tokens: readonly Token[]): number {
  return tokens.reduce((size, token) => size + (isName(token) || token.key === '*' ? 1 : sizeOf(token.items)), 0)
}

/** The tree of a query that the guard has accepted. Undefined if it is too large to check, or beyond the parser. */
export async function parse(engine: EngineName, { sql, reading }: Inspection): Promise<Query | undefined> {
  if (sizeOf(reading.tokens) > maxSize) return undefined
  if (engine === 'postgres') return parsePostgres(sql)
  // This parser takes 94 MB, which a control plane with only Postgres databases never pays.
  return (await import('./polyglot.ts')).parsePolyglot(engine, sql, reading.tokens)
}
