import { hasCode } from '../errors.ts'
import type { EngineName } from '../schema/schema.ts'
import { namesTable, type Attribute, type Reader, type Reading, type Use } from './reading.ts'
import { notReadOnly, positionAt, refusal } from './refusals.ts'
import { looksLikeWrite } from './writes.ts'

/** What the guard learned about a statement that it accepts. */
export interface Inspection {
  /** The one query, without a trailing semicolon or comment. Positions in it are those of the text that was given. */
  sql: string
  /**
   * Each reference to a table, CTEs aside. Its name is in parts, folded as the engine folds it. ClickHouse's
   * `x IN name` is `maybeColumn`: only the schema tells which it is.
   */
  tables: { name: string[]; readonly position: number; maybeColumn: boolean }[]
  /** Functions and operators not known to be harmless. The agent asks the engine about them before it runs any. */
  unknownFunctions: string[][]
  /** Names after a dot that could be calls. The agent asks about these too. */
  attributes: Attribute[]
  /** For `rewriteTables`. */
  reading: Reading
}

interface GuardOptions {
  /** Further functions, operators and types to accept, from the agent's config, named as a query names them. */
  allowFunctions?: string[]
  /** Further types to accept, and no function of the same name. */
  allowTypes?: string[]
  /**
   * For where anything is hidden or filtered: no system catalog, and nothing that could read a table without naming
   * it as one, which rules out every function that the guard does not know. These are refused as `forbidden`.
   */
  restricted?: boolean
}

/** Accepts exactly one query that only reads. Throws `not_read_only`, `invalid_sql` or `too_large`. */
export type Guard = (sql: string, options?: GuardOptions) => Inspection

export type LoadGuard = (engine: EngineName) => Promise<Guard>

// Postgres's parser is megabytes of WebAssembly, so a process loads only the readers that it uses.
const readers: Record<EngineName, () => Promise<Reader>> = {
  postgres: async () => (await import('./postgres/read.ts')).loadReader(),
  clickhouse: async () => (await import('./clickhouse/read.ts')).read,
  bigquery: async () => (await import('./bigquery/read.ts')).read,
}

export const loadGuard: LoadGuard = async (engine) => {
  const read = await readers[engine]()
  return (sql, options = {}) => inspect(readOrRefuse(read, sql), options)
}

function readOrRefuse(read: Reader, sql: string): Reading {
  try {
    // Text from a file can start with a byte-order mark. A space keeps the positions.
    return read(sql.replace(/^\uFEFF/, ' '))
  } catch (error) {
    throw hasCode(error, 'invalid_sql') && looksLikeWrite(sql) ? notReadOnly('This is not a query', sql, 0) : error
  }
}

function inspect(
  reading: Reading,
  { allowFunctions = [], allowTypes = [], restricted = false }: GuardOptions,
): Inspection {
  const { sql } = reading
  const isAllowed = ({ what, name }: Use) =>
    (what !== 'table' && allowFunctions.includes(name.join('.'))) ||
    (what === 'type' && allowTypes.includes(name.join('.')))
  const uses = reading.uses.filter((use) => !isAllowed(use))

  const harmful = uses.find((use) => use.verdict === 'harmful')
  if (harmful) {
    throw notReadOnly(`${describe(harmful)} could write, lock, or reach beyond the database's tables`, sql, harmful.at)
  }
  const [doubtful] = uses
  if (restricted && doubtful) {
    const message = `${describe(doubtful)} cannot be used here, because it could show what is hidden or filtered.`
    throw refusal('forbidden', message, sql, doubtful.at)
  }
  const unknown = uses.filter((use) => use.verdict === 'unknown')
  return {
    sql,
    tables: reading.references.filter(namesTable).map(({ name, nameSpan, place }) => ({
      name,
      maybeColumn: place === 'set',
      // Counting characters takes a pass over the text, and only an error needs it.
      get position() {
        return positionAt(sql, nameSpan.start)
      },
    })),
    unknownFunctions: [...new Map(unknown.map(({ name }) => [JSON.stringify(name), name])).values()],
    attributes: reading.attributes.filter(({ name }) => !allowFunctions.includes(name)),
    reading,
  }
}

const describe = ({ what, name }: Use) => `The ${what} "${name.join('.')}"`
