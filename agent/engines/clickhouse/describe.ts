import { z } from 'zod'
import type { Field, Discovered, Table } from '../../../shared/schema/schema.ts'
import { tableName } from '../../../shared/schema/table-name.ts'
import type { Session } from './session.ts'
import { fieldOf, splitList, unquote } from './types.ts'

const text = z.string()

const inScope = `if({everyDatabase:Bool},
  database NOT IN ('system', 'information_schema', 'INFORMATION_SCHEMA', ''), database = currentDatabase())`

// Left out: what holds a materialized view's rows, and what cannot be read or would be consumed by reading.
const tablesQuery = `
  SELECT database, name, engine, comment, sorting_key, partition_key, total_rows FROM system.tables
  WHERE ${inScope} AND NOT startsWith(name, '.inner')
    AND engine NOT IN ('Kafka', 'RabbitMQ', 'NATS', 'FileLog', 'S3Queue', 'AzureQueue', 'Set', 'Null')
  ORDER BY database, name`
const tableRow = z.tuple([text, text, text, text, text, text, z.coerce.number().nullable()])

const columnsQuery = `
  SELECT database, table, name, type, comment FROM system.columns
  WHERE ${inScope} AND default_kind != 'EPHEMERAL' ORDER BY database, table, position`
const columnRow = z.tuple([text, text, text, text, text])

const kinds: [engines: RegExp, kind: Table['kind']][] = [
  [/^MaterializedView$/, 'materialized_view'],
  [/View$/, 'view'],
  [/MergeTree$|Log$|^(Memory|Distributed|Merge|Buffer|Join|Dictionary|EmbeddedRocksDB|KeeperMap)$/, 'table'],
]

const unmerged = /(Replacing|Collapsing|Coalescing|Summing|Aggregating)MergeTree$/

/** The URL's database, or with `everyDatabase` all that the user can see. */
export async function describe(session: Session, everyDatabase: boolean, signal: AbortSignal): Promise<Discovered> {
  const params = { everyDatabase }
  const [server] = await session.rows({ sql: 'SELECT version(), currentDatabase()' }, z.tuple([text, text]), signal)
  const [version, current] = server ?? []
  const tableRows = await session.rows({ sql: tablesQuery, params }, tableRow, signal)
  const columnRows = await session.rows({ sql: columnsQuery, params }, columnRow, signal)
  const nameOf = (database: string, table: string) => tableName(database === current ? [table] : [database, table])

  const fieldsOf = new Map<string, Field[]>()
  for (const [database, table, name, type, comment] of columnRows) {
    const fields = fieldsOf.get(nameOf(database, table)) ?? []
    fields.push({ ...fieldOf(name, type), ...(comment && { description: comment }) })
    fieldsOf.set(nameOf(database, table), fields)
  }

  const tables = tableRows.flatMap(([database, table, engine, comment, sortKey, partitionKey, rows]): Table[] => {
    const name = nameOf(database, table)
    const fields = fieldsOf.get(name)
    // A view with parameters has no columns until it is called.
    if (!fields) return []
    const note = unmerged.test(engine) && `A ${engine}: one key can have several rows unless it is read with FINAL.`
    const description = [comment, note].filter(Boolean).join('\n')
    // No `primaryKey`: ClickHouse's is not unique, and joins would be taken for safe on it.
    return [
      {
        name,
        typing: 'strict',
        kind: kinds.find(([engines]) => engines.test(engine))?.[1] ?? 'foreign_table',
        fields,
        ...(description && { description }),
        ...(sortKey && { sortKey: keyParts(sortKey) }),
        ...(partitionKey && { partitionKey: keyParts(partitionKey) }),
        ...(rows !== null && { rowEstimate: rows }),
      },
    ]
  })
  return { default_engine: { type: 'clickhouse', version }, schema: { tables }, home: current ? [current] : undefined }
}

/** A sort key is written `a, b`, and a partition key `(a, b)`. */
function keyParts(key: string): string[] {
  const parts = splitList(key)
  const inner = parts.length === 1 ? /^\((.*)\)$/s.exec(key)?.[1] : undefined
  const members = splitList(inner ?? '')
  return (members.length > 1 ? members : parts).map(unquote)
}
