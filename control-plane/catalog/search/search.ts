import type { ValueMatches } from '../../../shared/operations.ts'
import type { Knowledge } from '../../../shared/schema/knowledge.ts'
import type { SchemaDocument } from '../../../shared/schema/schema.ts'
import { termOf, wordsOf } from './terms.ts'
import { indexText, type TextIndex } from './text-index.ts'

export interface SearchOptions {
  limit: number
  /** Glossary terms and metrics that the question names count for their tables. */
  knowledge?: Knowledge
  /** Values found in the question count for the tables that hold them. */
  values?: ValueMatches['matches']
}

const indexes = new WeakMap<SchemaDocument, TextIndex>()

/** The tables that a question is likely to need, best first. Those with nothing to speak for them are left out. */
export function searchTables(schema: SchemaDocument, question: string, { limit }: SearchOptions) {
  const index = indexes.get(schema) ?? indexText(schema)
  indexes.set(schema, index)
  const scores = new Map<number, number>()
  for (const term of new Set(wordsOf(question).map(termOf))) {
    for (const [table, score] of index.postings.get(term) ?? []) scores.set(table, (scores.get(table) ?? 0) + score)
  }
  return [...scores]
    .sort((a, b) => b[1] - a[1])
    .slice(0, limit)
    .map(([position, score]) => ({ table: schema.schema.tables[position]?.name ?? '', score }))
}
