import { z } from 'zod'
import { PosternError, type Notice } from '../../../../shared/errors.ts'
import { engineNames, foreignKey, valueType, type DataType, type Field } from '../../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../../shared/schema/table-name.ts'
import { quoteTable } from '../../../../shared/sql/dialect.ts'
import { searchTables } from '../../../catalog/search/search.ts'
import { statuses, statusOf } from '../../../catalog/status.ts'
import { tablesOf } from '../../../translate/check/names/tables.ts'
import { valuesIn } from '../../../translate/suggest/lookups.ts'
import { question } from '../../shapes.ts'
import type { Budget } from './budget.ts'
import { database, defineTool, notices, viewOf } from './tool.ts'

const offset = z.int().min(0).default(0)
const labels = { alias: z.string().optional().describe('What people call it.'), description: z.string().optional() }

const labelsOf = (budget: Budget, { alias, description }: Pick<Field, 'alias' | 'description'>) => ({
  alias: alias && budget.text(alias, 200),
  description: description && budget.text(description, 500),
})

export const listDatabases = defineTool({
  name: 'list_databases',
  title: 'List databases',
  description:
    'Lists the databases that you may use, each with its engine, which decides the SQL dialect. ' +
    'Only one whose status is "ready" and that can run queries returns rows.',
  input: z.strictObject({ offset: offset.describe('How many databases to skip.') }),
  output: z.object({
    databases: z.array(
      z.object({
        name: z.string(),
        engine: z.enum(engineNames).nullable(),
        status: z.enum(statuses),
        runsQueries: z.boolean().describe('False for a database that is only a schema.'),
      }),
    ),
  }),
  async run({ offset }, { services, call, budget }) {
    const all = await services.visible.list(call.caller)
    const databases = budget.list(
      all.slice(offset),
      (each) => {
        const { status } = statusOf(each, services.fleet.directory)
        return { name: each.name, engine: each.engine, status, runsQueries: each.agentId !== null }
      },
      (count) => `There are ${all.length} databases. For the next, call again with offset ${offset + count}.`,
    )
    return { databases }
  },
})

export const findTables = defineTool({
  name: 'search_tables',
  title: 'Search tables',
  description:
    'Finds the tables that a question needs, best first, by their names, columns, descriptions and stored values. ' +
    'With no question, it lists all tables. Then call describe_tables for their columns.',
  action: 'schema',
  input: z.strictObject({
    database,
    question: question.optional().describe('A question, or a few words such as "refunds by country".'),
    limit: z.int().min(1).max(500).default(20),
    offset: offset.describe('How many tables to skip.'),
  }),
  output: z.object({
    tables: z.array(z.object({ name: z.string(), ...labels, rowEstimate: z.number().optional() })),
    warnings: notices,
  }),
  async run({ database, question, limit, offset }, context) {
    const { budget, call } = context
    const view = await viewOf(context, database)
    const { schema, knowledge } = view
    let found = schema.schema.tables
    const warnings: Notice[] = []
    if (question !== undefined) {
      const { matches: values, gaps } = await valuesIn(view, question, call.signal)
      if (gaps.length > 0) {
        const risk = 'Not all stored values were searched, so a table that only a value points to may be missing.'
        warnings.push({ code: 'values_not_searched', message: budget.text([risk, ...gaps].join(' ')) })
      }
      const byName = new Map(found.map((table) => [table.name, table]))
      const ranked = searchTables(schema, question, { limit: found.length, knowledge, values })
      found = ranked.flatMap(({ table }) => byName.get(table) ?? [])
    }
    const say = (count: number) =>
      `${found.length} tables were found. For the next, call again with offset ${offset + count}.`
    const tables = budget.list(
      found.slice(offset, offset + limit),
      (table) => ({ name: table.name, ...labelsOf(budget, table), rowEstimate: table.rowEstimate }),
      say,
    )
    if (offset + tables.length < found.length) budget.note(say(tables.length))
    return { tables, warnings }
  },
})

const column = z.object({
  name: z.string().describe('A member of an object is `column.member`.'),
  type: z.string(),
  nullable: z.boolean(),
  ...labels,
  values: z.array(z.unknown()).optional().describe('For an enum: what it can hold.'),
})

const keyColumns = z.array(z.string()).optional()

const description = z.object({
  name: z.string(),
  sqlName: z.string().describe('The name as SQL must spell it.'),
  ...labels,
  rowEstimate: z.number().optional(),
  primaryKey: keyColumns,
  partitionKey: keyColumns.describe('Filter on these, or the whole table is read.'),
  sortKey: keyColumns,
  masked: keyColumns.describe('These read as *** or NULL for you, in conditions too.'),
  foreignKeys: z.array(foreignKey),
  columns: z.array(column),
})

const definition = z.object({ name: z.string(), table: z.string(), sql: z.string() })

export const describeTables = defineTool({
  name: 'describe_tables',
  title: 'Describe tables',
  description:
    "Gives tables' columns, types, keys and joins, and the business terms and metrics that are defined on them. " +
    'Call it before writing SQL. Use the real names in SQL, never an alias, and follow the definitions.',
  action: 'schema',
  input: z.strictObject({
    database,
    tables: z.array(z.string().max(1000)).min(1).max(10).describe('Names from search_tables.'),
    offset: offset.describe('How many columns to skip, for a table too wide for one reply.'),
  }),
  output: z.object({
    engine: z.enum(engineNames),
    guidance: z.string().optional().describe("From the database's owners."),
    definitions: z.array(definition).describe("A term's condition, or a metric's expression."),
    tables: z.array(description),
  }),
  async run({ database, tables: names, offset }, context) {
    const { budget } = context
    const { schema, knowledge } = await viewOf(context, database)
    const engine = schema.default_engine.type
    const known = tablesOf(engine, schema)
    const tables = names.map(tableNameParts).map((path) => {
      const table = known.find(path)
      if (table) return table
      throw new PosternError('invalid_request', `${known.explain(path).message} search_tables lists the tables.`)
    })
    const defined = [
      ...knowledge.glossary.map(({ term, table, condition }) => ({ name: term, table, sql: condition })),
      ...knowledge.metrics.map(({ name, table, expression }) => ({ name, table, sql: expression })),
    ].flatMap(({ name, table, sql }) =>
      table && sql && tables.some((each) => each.name === table) ? { name, table, sql } : [],
    )
    const some = <Item>(items: Item[], what: string) =>
      budget.list(
        items,
        (item) => item,
        (count) => `Only ${count} of ${items.length} ${what} are shown.`,
        0.2,
      )

    return {
      engine,
      guidance: budget.text(knowledge.instructions) || undefined,
      definitions: some(defined, 'definitions'),
      tables: tables.map((table, index) => {
        const { name, rowEstimate, primaryKey, partitionKey, sortKey, masked } = table
        const foreignKeys = some(table.foreignKeys ?? [], `foreign keys of "${name}"`)
        const fields = withMembers(table.fields)
        const columns = budget.list(
          fields.slice(offset),
          (field) => columnOf(budget, field),
          (count) =>
            `"${name}" has ${fields.length} columns. For the next, describe it alone with offset ${offset + count}.`,
          1 / (tables.length - index),
        )
        const keys = { primaryKey, partitionKey, sortKey, masked, foreignKeys }
        return { name, sqlName: quoteTable(engine, name), ...labelsOf(budget, table), rowEstimate, ...keys, columns }
      }),
    }
  },
})

/** The type of a value, or of each item if it is an array. */
function itemType(type: DataType): DataType {
  const inner = valueType(type)
  return inner.type === 'array' ? itemType(inner.item) : inner
}

function withMembers(fields: Field[], prefix = ''): Field[] {
  return fields.flatMap((field) => {
    const type = itemType(field)
    const name = prefix + field.name
    return [{ ...field, name }, ...(type.type === 'object' ? withMembers(type.fields, `${name}.`) : [])]
  })
}

const mostValues = 50

function columnOf(budget: Budget, field: Field): z.infer<typeof column> {
  const type = itemType(field)
  const variants = type.type === 'enum' ? type.variants : undefined
  if (variants && variants.length > mostValues) budget.note(`Only the first ${mostValues} values of an enum are shown.`)
  return {
    name: field.name,
    type: budget.text(field.nativeType ?? valueType(field).type, 200),
    nullable: field.type === 'nullable',
    ...labelsOf(budget, field),
    values: variants?.slice(0, mostValues).map(({ value, alias }) => (alias ? { value, alias } : value)),
  }
}
