// A database in which only the bound tables exist, under their aliases.
import type { DatabaseOperations, Statement } from '../../../../shared/operations.ts'
import { withTables, type EngineName } from '../../../../shared/schema/schema.ts'
import { tableName, tableNameParts } from '../../../../shared/schema/table-name.ts'
import { loadGuard } from '../../../../shared/sql/guard.ts'
import { rewriteTables, type Decide } from '../../../../shared/sql/rewrite.ts'
import type { View } from '../../../access/view.ts'
import { expandNeighbours } from '../../../translate/neighbours.ts'
import { restrict } from '../../../translate/restrict.ts'
import type { Binding } from './bindings.ts'

const aliasesOf = (bindings: Binding[], table: string) =>
  bindings.filter((binding) => binding.table.name === table).map(({ name }) => name)

/** Each item once for each alias of its table, and so not at all if that is not bound. */
function renamed<Item extends { table?: string }>(bindings: Binding[], items: Item[] = []): Item[] {
  return items.flatMap((item) =>
    item.table === undefined ? item : aliasesOf(bindings, item.table).map((table) => ({ ...item, table })),
  )
}

/** For a translator, which then writes its SQL in the aliases. */
export async function aliasedView(view: View, bindings: Binding[], signal: AbortSignal): Promise<View> {
  const { schema, knowledge, operations } = view
  const tables = bindings.map(({ name, table }) => ({
    ...table,
    name,
    // An alias such as `t1` says nothing, so the real name stays as what people call it.
    alias: table.alias ?? (name === table.name ? undefined : tableNameParts(table.name).at(-1)),
    foreignKeys: renamed(bindings, table.foreignKeys),
  }))
  // An example's SQL has the real names, so it holds only where those are kept.
  const kept = bindings.filter(({ name, table }) => name === table.name).map(({ name }) => name)
  const { examples } = (await restrict(view, kept, signal)).knowledge
  return {
    ...view,
    schema: withTables(schema, tables),
    knowledge: {
      ...knowledge,
      glossary: renamed(bindings, knowledge.glossary),
      metrics: renamed(bindings, knowledge.metrics),
      examples,
    },
    fingerprint: JSON.stringify([
      view.fingerprint,
      bindings.map(({ name, table, filter }) => [name, table.name, filter]),
    ]),
    operations: operations && aliasedOperations(operations, bindings, schema.default_engine.type),
  }
}

/** The statement in the real names. One that names a table outside the bindings is refused. */
export async function resolveAliases(
  { sql, params }: Statement,
  bindings: Binding[],
  engine: EngineName,
): Promise<Statement> {
  const guard = await loadGuard(engine)
  // A filter holds only if nothing can read the table without naming it.
  const restricted = bindings.some(({ filter }) => filter)
  const inspection = guard(expandNeighbours(sql, engine), { restricted, allowFunctions: ['text_to_embedding'] })
  return rewriteTables(inspection, sourceIn(bindings), params).statement
}

/** The same operations, taking and giving aliases. */
function aliasedOperations(
  operations: DatabaseOperations,
  bindings: Binding[],
  engine: EngineName,
): DatabaseOperations {
  const real = (alias: string) => bindings.find(({ name }) => name === alias)?.table.name ?? alias
  const withRealTable = <Item extends { table: string }>(item: Item) => ({ ...item, table: real(item.table) })
  const resolve = (statement: Statement) => resolveAliases(statement, bindings, engine)

  return {
    ...operations,
    validate: async (statement, signal) => operations.validate(await resolve(statement), signal),
    explain: async (statement, signal) => operations.explain(await resolve(statement), signal),
    async *query(query, signal) {
      yield* operations.query({ ...query, ...(await resolve(query)) }, signal)
    },
    sample: (sample, signal) => operations.sample(withRealTable(sample), signal),
    lookUpValues: (values, signal) => operations.lookUpValues(values.map(withRealTable), signal),
    completeValues: (request, signal) => operations.completeValues(withRealTable(request), signal),
    async matchValues({ text, tables }, signal) {
      const named = tables.length > 0 ? tables : bindings.map(({ name }) => name)
      const found = await operations.matchValues({ text, tables: [...new Set(named.map(real))] }, signal)
      const unread = found.unread?.flatMap((table) => aliasesOf(bindings, table))
      return { ...found, matches: renamed(bindings, found.matches), unread }
    },
  }
}

function sourceIn(bindings: Binding[]): Decide {
  return (path) => {
    const written = tableName(path[0] === 'public' && path.length > 1 ? path.slice(1) : path)
    const exact = bindings.find(({ name }) => name === tableName(path) || name === written)
    // Postgres folds `FROM Orders` to lower case, and the map's "Orders" is what was meant.
    const [binding, rival] = exact ? [exact] : bindings.filter(({ name }) => name.toLowerCase() === written)
    return binding && !rival ? { table: tableNameParts(binding.table.name), filter: binding.filter } : 'missing'
  }
}
