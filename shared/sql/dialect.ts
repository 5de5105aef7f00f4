import type { EngineName } from '../schema/schema.ts'
import { tableNameParts } from '../schema/table-name.ts'

/** How an engine spells names and text, so that they stay names and text. */
export interface Dialect {
  title: string
  /** Always quotes. */
  identifier: (name: string) => string
  string: (text: string) => string
}

const escapes: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\0': '\\x00' }

const backslashed = (quote: string) => (text: string) =>
  quote + text.replace(new RegExp(`[\\\\${quote}\\n\\r\\0]`, 'g'), (found) => escapes[found] ?? `\\${found}`) + quote

export const dialects: Record<EngineName, Dialect> = {
  postgres: {
    title: 'PostgreSQL',
    identifier: (name) => `"${name.replaceAll('"', '""')}"`,
    // E'' reads the same whatever standard_conforming_strings is.
    string: (text) => `${text.includes('\\') ? 'E' : ''}'${text.replace(/['\\]/g, '$&$&')}'`,
  },
  clickhouse: { title: 'ClickHouse', identifier: backslashed('`'), string: backslashed("'") },
  bigquery: { title: 'BigQuery', identifier: backslashed('`'), string: backslashed("'") },
}

/** A table of the schema as SQL, fully quoted. */
export function quoteTable(engine: EngineName, name: string): string {
  return tableNameParts(name)
    .map((part) => dialects[engine].identifier(part))
    .join('.')
}
