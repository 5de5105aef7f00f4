import type { ValueMatches } from '../../../shared/operations.ts'
import type { Knowledge } from '../../../shared/schema/knowledge.ts'
import type { SchemaDocument } from '../../../shared/schema/schema.ts'
import { knowledgeClues, valueClues, wordClues, type Clue } from './clues.ts'
import { linksOf, type Links } from './links.ts'
import { termOf, wordsOf } from './terms.ts'
import { indexText, type TextIndex } from './text-index.ts'

export interface SearchOptions {
  limit: number
  /** Glossary terms and metrics that the question names count for their tables. */
  knowledge?: Knowledge
  /** Values found in the question count for the tables that hold them. */
  values?: ValueMatches['matches']
}

/** Tables go by their position in the schema. */
type Scores = Map<number, number>

/** What a clue is worth to a table when it is found one join away, and two. */
const carried = [1, 0.6, 0.4]
const seeds = 30
/** Through a table that very many refer to, everything is two joins from everything. */
const maxLinksFollowed = 40

const indexes = new WeakMap<SchemaDocument, { text: TextIndex; links: Links; positions: Map<string, number> }>()

function indexOf(schema: SchemaDocument) {
  const known = indexes.get(schema)
  if (known) return known
  const positions = new Map(schema.schema.tables.map(({ name }, position) => [name, position]))
  const index = { text: indexText(schema), links: linksOf(schema.schema.tables, positions), positions }
  indexes.set(schema, index)
  return index
}

/** The tables that a question is likely to need, best first. Those with nothing to speak for them are left out. */
export function searchTables(
  schema: SchemaDocument,
  question: string,
  { limit, knowledge, values = [] }: SearchOptions,
): { table: string; score: number }[] {
  const { text, links, positions } = indexOf(schema)
  const words = wordsOf(question)
  const clues = [
    ...wordClues(words, text),
    ...(knowledge ? knowledgeClues(words.map(termOf), knowledge, positions) : []),
    ...valueClues(values, positions),
  ]

  const own: Scores = new Map()
  for (const clue of clues) for (const [table, score] of clue) own.set(table, (own.get(table) ?? 0) + score)
  const likeliest = best(own, Math.max(seeds, limit)).map(([table]) => table)

  const near = new Map(likeliest.map((table) => [table, surroundings(table, links)]))
  const scores: Scores = new Map()
  for (const table of new Set(likeliest.flatMap((seed) => [...(near.get(seed)?.keys() ?? [])]))) {
    scores.set(table, scoreAmong(near.get(table) ?? surroundings(table, links), clues))
  }
  return best(scores, limit).map(([position, score]) => ({
    table: schema.schema.tables[position]?.name ?? '',
    score: Number(score.toFixed(3)),
  }))
}

function best(scores: Scores, limit: number): [number, number][] {
  return [...scores].sort((a, b) => b[1] - a[1] || a[0] - b[0]).slice(0, limit)
}

/** The table and those near it, each with the share of its clues that carries over. */
function surroundings(table: number, links: Links): Scores {
  const shares: Scores = new Map([[table, 1]])
  let ring = [table]
  for (const share of carried.slice(1)) {
    ring = ring.flatMap((at) => (links[at] ?? []).slice(0, maxLinksFollowed)).filter((next) => !shares.has(next))
    for (const next of ring) shares.set(next, share)
  }
  return shares
}

/** Each clue counts once, where it is strongest. So a table that joins two named ones scores by both. */
function scoreAmong(shares: Scores, clues: Clue[]): number {
  let total = 0
  for (const clue of clues) {
    let strongest = 0
    for (const [table, share] of shares) strongest = Math.max(strongest, share * (clue.get(table) ?? 0))
    total += strongest
  }
  return total
}
