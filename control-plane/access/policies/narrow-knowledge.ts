import { PosternError } from '../../../shared/errors.ts'
import type { Knowledge } from '../../../shared/schema/knowledge.ts'
import { mentionsAny } from '../../../shared/schema/mentions.ts'
import { valueType } from '../../../shared/schema/schema.ts'
import { quoteTable } from '../../../shared/sql/dialect.ts'
import { eachToken } from '../../../shared/sql/tokens.ts'
import { withheldOf, type Screen } from './narrow-schema.ts'
import type { Tables } from './tables.ts'

/** Only what the caller could have written: SQL over what it may see, and prose that names nothing hidden. */
export function narrowKnowledge(
  knowledge: Knowledge,
  tables: Tables,
  screen: Screen,
  trustsValues: boolean,
): Knowledge {
  const isClean = (...texts: (string | undefined)[]) =>
    texts.every((text) => !text?.trim() || screen(text) === text.trim())
  const from = (table: string) => `FROM ${quoteTable(tables.engine, table)}`
  const isUsable = (sql: string) => isClean(sql) && canRun(sql, tables, trustsValues)
  return {
    instructions: screen(knowledge.instructions) ?? '',
    glossary: knowledge.glossary.filter(
      ({ term, synonyms = [], definition, table, condition = 'TRUE' }) =>
        isClean(term, ...synonyms, definition) && (!table || isUsable(`SELECT 1 ${from(table)} WHERE ${condition}`)),
    ),
    metrics: knowledge.metrics.filter(
      ({ name, synonyms = [], description, table, expression }) =>
        isClean(name, ...synonyms, description) && isUsable(`SELECT ${expression} ${from(table)}`),
    ),
    examples: knowledge.examples.filter(({ question, sql }) => isClean(question) && isUsable(sql)),
  }
}

function canRun(sql: string, { inspect, find }: Tables, trustsValues: boolean): boolean {
  try {
    const { tables, reading } = inspect(sql)
    const named = tables.filter(({ name, maybeColumn }) => !maybeColumn || find(name))
    const read = named.flatMap(({ name }) => find(name) ?? [])
    if (read.length < named.length || read.some(({ grant }) => mentionsAny(sql, withheldOf(grant)))) return false
    if (trustsValues || read.every(({ grant }) => grant.rows === undefined)) return true
    if (read.some(({ grant }) => mentionsAny(sql, grant.filterColumns) && hasNumber(sql))) return false

    // Text in a query of a filtered table may be a value from somebody else's rows.
    const types = read.flatMap(({ shown }) => shown.fields.map(valueType))
    const labels = new Set(
      types.flatMap((type) => (type.type === 'enum' ? type.variants.map(({ value }) => value) : [])),
    )
    let isFree = true
    eachToken(reading.tokens, ({ kind, text }) => {
      if (kind === 'string' && !labels.has(text.slice(1, -1)) && !calendar.test(text)) isFree = false
    })
    return isFree
  } catch (error) {
    if (error instanceof PosternError) return false
    throw error
  }
}

/** Compared with something, so that it could be a tenant's id. */
const hasNumber = (sql: string) => /(?:[=<>]|\bIN\s*\()\s*-?\d/i.test(sql)

/** Dates and spans of time. */
const calendar = /^'(?:|\d{4}-\d\d-\d\d|(?:\d+ )?(?:second|minute|hour|day|week|month|quarter|year)s?)'$/i
