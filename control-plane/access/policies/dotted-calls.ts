// Postgres reads `t.name` and `(value).name` as calls of `name` when there is no such column, and a function of the
// database's own can read any table. The agent would run one that only reads, so the database is asked first.
import { LRUCache } from 'lru-cache'
import { PosternError, hasCode } from '../../../shared/errors.ts'
import type { DatabaseOperations } from '../../../shared/operations.ts'
import { collect } from '../../../shared/result.ts'
import type { Attribute } from '../../../shared/sql/reading.ts'

/** A row fits a composite, a domain or a pseudo-type, and whatever one of those is silently cast to. */
const callable = `
  SELECT proname::text, bool_or(nspname <> 'pg_catalog' AND (typtype IN ('c', 'd', 'p') OR EXISTS (
    SELECT FROM pg_catalog.pg_cast JOIN pg_catalog.pg_type source ON source.oid = castsource
    WHERE casttarget = taken.oid AND castcontext = 'i' AND source.typtype IN ('c', 'p'))))
  FROM pg_catalog.pg_proc
  JOIN pg_catalog.pg_namespace space ON space.oid = pronamespace
  JOIN pg_catalog.pg_type taken ON taken.oid IN (proargtypes[0], provariadic)
  WHERE proname = ANY ($1::name[]) AND pronargs - pronargdefaults <= 1
  GROUP BY proname`

/** For as long as the agent keeps its own answer. */
const harmless = new LRUCache<string, true>({ max: 20_000, ttl: 10_000 })

/** The first of these names that Postgres could take for a call. */
export async function findDottedCall(
  attributes: Attribute[],
  databaseId: string,
  agent: DatabaseOperations,
  signal: AbortSignal,
): Promise<string | undefined> {
  const keyOf = ({ name, of }: Attribute) => `${databaseId}/${of}/${name}`
  const unknown = attributes.filter((attribute) => !harmless.has(keyOf(attribute)))
  if (unknown.length === 0) return undefined
  const functions = await functionsAmong([...new Set(unknown.map(({ name }) => name))], agent, signal)
  const call = unknown.find(({ name, of }) => (of === 'row' ? functions.get(name) : functions.has(name)))
  if (!call) for (const attribute of unknown) harmless.set(keyOf(attribute), true)
  return call?.name
}

/** By name, whether the function could take a whole row. */
async function functionsAmong(names: string[], agent: DatabaseOperations, signal: AbortSignal) {
  try {
    const result = await collect(agent.query({ sql: callable, params: [names], maxRows: names.length }, signal))
    if (result.truncated) throw new PosternError('too_large', 'The SQL has too many names after a dot. Split it.')
    return new Map(result.rows.map(([name, takesRow]) => [name, takesRow === true]))
  } catch (error) {
    // An agent that keeps its catalog to itself either refuses all such calls too, or runs nothing at all.
    if (hasCode(error, 'forbidden') && error.details.reason === undefined) return new Map<string, boolean>()
    throw error
  }
}
