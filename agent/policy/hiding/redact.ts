// Takes hidden names out of plans and errors.
import { PosternError } from '../../../shared/errors.ts'
import { mentions, mentionsAny } from '../../../shared/schema/mentions.ts'
import { isHiddenIndex } from '../../../shared/schema/visible-tables.ts'
import type { Verdict } from './verdicts.ts'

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
