// Takes hidden names out of all that is not rows: the schema document, plans and errors.
import { PosternError } from '../../../shared/errors.ts'
import type { Table } from '../../../shared/schema/schema.ts'
import { mentions } from './names.ts'
import type { Verdict } from './verdicts.ts'

const mentionsAny = (text: string, names: string[]) => names.some((name) => mentions(text, name))

/** Postgres names an index after its columns, and keeps the name when they change. */
function isHiddenIndex({ name, columns }: NonNullable<Table['indexes']>[number], hidden: string[]): boolean {
  const words = (text: string) => text.replaceAll('_', ' ')
  return columns.some((column) => mentionsAny(column, hidden)) || mentionsAny(words(name), hidden.map(words))
}

export function visibleTables(verdicts: Verdict[]): Table[] {
  const shown = new Map(verdicts.filter(({ isHidden }) => !isHidden).map((verdict) => [verdict.table.name, verdict]))
  return [...shown.values()].map(({ table, hiddenColumns: hidden }) => {
    const isClean = (columns: string[], names = hidden) => !columns.some((column) => mentionsAny(column, names))
    // Part of a key is not a key.
    const ifClean = (key?: string[]) => (key && isClean(key) ? key : undefined)
    return {
      ...table,
      description: table.description?.replace(/.+\n?/g, (line) => (isClean([line]) ? line : '')) || undefined,
      fields: table.fields.filter(({ name }) => !hidden.includes(name)),
      primaryKey: ifClean(table.primaryKey),
      sortKey: ifClean(table.sortKey),
      partitionKey: ifClean(table.partitionKey),
      clusterKey: ifClean(table.clusterKey),
      indexes: table.indexes?.filter((index) => !isHiddenIndex(index, hidden)),
      foreignKeys: table.foreignKeys?.filter((key) => {
        const target = shown.get(key.table)
        return target && isClean(key.columns) && isClean(key.references, target.hiddenColumns)
      }),
    }
  })
}

/** The hidden columns of these tables, and the indexes on them. */
function hiddenNamesOf(read: Verdict[]): string[] {
  return read.flatMap(({ table, hiddenColumns }) => [
    ...hiddenColumns,
    ...(table.indexes ?? []).filter((index) => isHiddenIndex(index, hiddenColumns)).map(({ name }) => name),
  ])
}

const hiddenTablesOf = (all: Verdict[]) => all.filter(({ isHidden }) => isHidden).map(({ path }) => path[1])

/** A plan shows the indexes and row-security filters of the tables that it reads, and the insides of each view. */
export function redactPlan(plan: string, read: Verdict[], all: Verdict[]): string {
  if (read.some(({ readsHidden }) => readsHidden))
    return 'The agent withholds this plan, since it could show what is hidden.'
  const shown = new Set(read.map(({ path }) => path[1]))
  const names = [...hiddenNamesOf(read), ...hiddenTablesOf(all).filter((name) => !shown.has(name))]
  // A partition's index is not in the schema, but has its columns in its name.
  const words = read.flatMap(({ hiddenColumns }) => hiddenColumns.map((name) => name.replaceAll('_', ' ')))
  const isTelling = (line: string) => mentionsAny(line, names) || mentionsAny(line.replaceAll('_', ' '), words)
  return plan.replace(/^( *(?:-> +)?)(.*)$/gm, (line, indent: string) => (isTelling(line) ? `${indent}(hidden)` : line))
}

/** Engines suggest names that are like a wrong one. A name that the caller wrote is no news to them. */
export function redactError(error: unknown, sql: string, read: Verdict[], all: Verdict[]): unknown {
  if (!(error instanceof PosternError)) return error
  const opened = read.some(({ readsHidden }) => readsHidden) ? all : read
  const names = [...hiddenNamesOf(opened), ...hiddenTablesOf(all)]
  const isTelling = (text: string) => names.some((name) => mentions(text, name) && !mentions(sql, name))
  const message = error.message.replace(/\s*(Maybe you meant|Did you mean|Perhaps you meant).*/is, (hint) =>
    mentionsAny(hint, names) ? '' : hint,
  )
  const withheld = 'The database rejected the query. Its message is withheld, since it names something hidden.'
  return new PosternError(error.code, isTelling(message) ? withheld : message, error.details)
}
