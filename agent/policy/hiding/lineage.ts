import { z } from 'zod'
import { collect } from '../../../shared/result.ts'
import type { EngineName } from '../../../shared/schema/schema.ts'
import { parseAddress } from '../../engines/bigquery/address.ts'
import type { Engine } from '../../engines/engine.ts'
import type { Path } from './names.ts'

/** How one table's data can show through another, which a schema document does not say. */
export interface Lineage {
  /** What a three-part name starts with: the database in Postgres, the project in BigQuery. */
  catalog?: string
  /** The schema that the schema document leaves out of its names. */
  home: string
  /** Where the engine looks for a bare name, in order. */
  searchPath: string[]
  /** Each table's columns in the catalog, which has more than the role can read. */
  tables: { path: Path; columns: string[] }[]
  /** A query on the parent reads the child's rows: partitions, inheritance, a distributed table. */
  families: { parent: Path; child: Path }[]
  /** Tables whose rows come from elsewhere. With no definition, there is no telling from where. */
  derived: { path: Path; definition?: string }[]
  computed: { path: Path; column: string; expression: string }[]
}

type Select = <Row extends z.ZodType>(sql: string, row: Row) => Promise<z.infer<Row>[]>

const text = z.string()
const three = z.tuple([text, text, text])
const four = z.tuple([text, text, text, text])
const withColumns = z.tuple([text, text, z.array(text)])

const tablesOf = (rows: z.infer<typeof withColumns>[]): Lineage['tables'] =>
  rows.map(([schema, table, columns]) => ({ path: [schema, table], columns }))

const computedOf = (rows: z.infer<typeof four>[]): Lineage['computed'] =>
  rows.map(([schema, table, column, expression]) => ({ path: [schema, table], column, expression }))

async function postgres(select: Select): Promise<Lineage> {
  const relations = `WITH relation AS (
    SELECT c.oid, n.nspname::text AS schema, c.relname::text AS name, c.relkind
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname NOT IN ('pg_catalog', 'information_schema'))`
  const [session] = await select(
    'SELECT pg_catalog.current_database()::text, pg_catalog.current_schemas(false)::text[]',
    z.tuple([text, z.array(text)]),
  )
  const tables = await select(
    `${relations} SELECT schema, name, ARRAY(
      SELECT attname::text FROM pg_catalog.pg_attribute WHERE attrelid = r.oid AND attnum > 0 AND NOT attisdropped
    ) FROM relation r`,
    withColumns,
  )
  const families = await select(
    `${relations} SELECT p.schema, p.name, c.schema, c.name
    FROM pg_catalog.pg_inherits JOIN relation p ON p.oid = inhparent JOIN relation c ON c.oid = inhrelid`,
    four,
  )
  const derived = await select(
    `${relations} SELECT schema, name, coalesce(pg_catalog.pg_get_viewdef(oid), '')
    FROM relation WHERE relkind IN ('v', 'm', 'f')`,
    three,
  )
  const computed = await select(
    `${relations} SELECT schema, name, attname::text, pg_catalog.pg_get_expr(adbin, adrelid)
    FROM pg_catalog.pg_attrdef JOIN relation r ON r.oid = adrelid
    JOIN pg_catalog.pg_attribute ON attrelid = adrelid AND attnum = adnum WHERE attgenerated <> ''`,
    four,
  )
  return {
    catalog: session?.[0],
    home: 'public',
    searchPath: session?.[1] ?? [],
    tables: tablesOf(tables),
    families: families.map(([a, b, c, d]) => ({ parent: [a, b], child: [c, d] })),
    derived: derived.map(([schema, name, definition]) => ({ path: [schema, name], definition })),
    computed: computedOf(computed),
  }
}

const keepsOwnRows = /(MergeTree|Log)$|^(Memory|Set|Join|Null|EmbeddedRocksDB|KeeperMap)$/
const part = "(`[^`\\\\]+`|'[^'\\\\]+'|\\w+)"
/** The table in which a distributed table, a buffer or a materialized view keeps its rows. */
const targets = [
  new RegExp(`^Distributed\\([^,]+, ${part}, ${part}[,)]`),
  new RegExp(`^Buffer\\(${part}, ${part},`),
  new RegExp(`^CREATE MATERIALIZED VIEW [^(]*? TO ${part}\\.${part} `),
]

async function clickhouse(select: Select): Promise<Lineage> {
  const own = "database NOT IN ('system', 'information_schema', 'INFORMATION_SCHEMA')"
  const [[home] = ['']] = await select('SELECT currentDatabase()', z.tuple([text]))
  const tables = await select(
    `SELECT database, table, groupArray(name) FROM system.columns WHERE ${own} GROUP BY database, table`,
    withColumns,
  )
  const engines = await select(
    `SELECT database, name, engine, as_select, if(engine = 'MaterializedView', create_table_query, engine_full)
    FROM system.tables WHERE ${own}`,
    z.tuple([text, text, text, text, text]),
  )
  const computed = await select(
    `SELECT database, table, name, default_expression FROM system.columns WHERE ${own} AND default_expression != ''`,
    four,
  )
  const lineage: Lineage = {
    home,
    searchPath: [home],
    tables: tablesOf(tables),
    families: [],
    derived: [],
    computed: computedOf(computed),
  }
  for (const [database, name, engine, definition, declaration] of engines) {
    const path = [database, name] as const
    const found = targets.map((target) => target.exec(declaration)).find(Boolean) ?? []
    const [, schema, table] = found.map((quoted) => quoted.replace(/^['`]|['`]$/g, ''))
    if (schema && table) {
      lineage.families.push({ parent: path, child: [schema, table] })
      if (definition) lineage.derived.push({ path, definition }, { path: [schema, table], definition })
    } else if (!keepsOwnRows.test(engine) || name.startsWith('.inner')) lineage.derived.push({ path, definition })
  }
  return lineage
}

// Reading a view's definition is billed, so none is read, and each view counts as one that may read anything.
function bigquery(_select: Select, url: string): Promise<Lineage> {
  const { project, dataset: home = '' } = parseAddress(url)
  return Promise.resolve({
    catalog: project,
    home,
    searchPath: [home],
    tables: [],
    families: [],
    derived: [],
    computed: [],
  })
}

const readers = { postgres, clickhouse, bigquery }

export function readLineage(name: EngineName, engine: Engine, url: string, signal: AbortSignal): Promise<Lineage> {
  const select: Select = async (sql, row) => z.array(row).parse((await collect(engine.query({ sql }, signal))).rows)
  return readers[name](select, url)
}
