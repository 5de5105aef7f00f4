import { ifNotIn, type CompletionSource } from '@codemirror/autocomplete'
import { PostgreSQL, SQLDialect, StandardSQL, sql, type SQLNamespace } from '@codemirror/lang-sql'
import type { EngineName, Table } from '../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../shared/schema/table-name.ts'

const withBackticks = (keywords: string) =>
  SQLDialect.define({
    keywords: `${PostgreSQL.spec.keywords ?? ''} ${keywords}`,
    types: StandardSQL.spec.types,
    identifierQuotes: '`',
    backslashEscapes: true,
    hashComments: true,
  })

const dialects: Record<EngineName, SQLDialect> = {
  postgres: PostgreSQL,
  clickhouse: withBackticks('final prewhere sample asof qualify'),
  bigquery: withBackticks('qualify unnest struct pivot unpivot'),
}

/** Colouring, and completion of the engine's keywords and the schema's tables and columns. */
export function languageOf(engine: EngineName, tables: Table[]) {
  const schema: SQLNamespace = Object.fromEntries(
    tables.map(({ name, fields }) => [
      tableNameParts(name)
        .map((part) => part.replaceAll('.', '\\.'))
        .join('.'),
      fields.map((field) => field.name),
    ]),
  )
  const support = sql({ dialect: dialects[engine], schema, upperCaseKeywords: true })
  return [support, support.language.data.of({ autocomplete: bareColumns(engine, tables) })]
}

/** The library offers a column only after its table and a dot. This offers those of every table in the text. */
function bareColumns(engine: EngineName, tables: Table[]): CompletionSource {
  const quote = engine === 'postgres' ? '"' : '`'
  const written = (name: string) =>
    /^[a-z_][a-z\d_]*$/.test(name) ? name : quote + name.replaceAll(quote, quote + quote) + quote
  const byName = tables.map((table) => ({ table, word: tableNameParts(table.name).at(-1)?.toLowerCase() ?? '' }))

  return ifNotIn(['String', 'LineComment', 'BlockComment', 'QuotedIdentifier'], (context) => {
    const typed = context.matchBefore(/[\w.]*/)
    if (!typed || typed.text.includes('.') || (!typed.text && !context.explicit)) return null
    const words = new Set(
      context.state.doc
        .toString()
        .toLowerCase()
        .match(/[\p{L}\d_$]+/gu),
    )
    const options = byName
      .filter(({ word }) => words.has(word))
      .flatMap(({ table }) =>
        table.fields.map(({ name }) => ({ label: name, apply: written(name), detail: table.name, boost: 1 })),
      )
    return { from: typed.from, options, validFor: /^\w*$/ }
  })
}
