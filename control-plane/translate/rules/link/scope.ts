import type { Table } from '../../../../shared/schema/schema.ts'
import type { Vocabulary } from '../language/vocabulary.ts'
import { derived, lemmasOf } from '../language/words.ts'
import type { Graph } from '../schema/graph.ts'
import { tableWords } from '../schema/profile.ts'
import type { Token } from './tokens.ts'

const mostTables = 40

/** Each table under the last word of each of its names. */
const tablesByHead = derived((vocabulary: Vocabulary) =>
  derived((graph: Graph) => {
    const index = new Map<string, { table: Table; words: string[] }[]>()
    for (const table of graph.tables.values()) {
      for (const words of tableWords(table, vocabulary)) {
        const head = words.at(-1) ?? ''
        const entry = { table, words }
        if (!index.get(head)?.push(entry)) index.set(head, [entry])
      }
    }
    return index
  }),
)

/**
 * The tables whose columns a question is read against. In a large schema they are those that it names in full, then the
 * likely ones, so that the time taken does not grow with the schema.
 */
export function tablesInScope(tokens: Token[], likely: string[], graph: Graph, vocabulary: Vocabulary): Table[] {
  const chosen =
    graph.tables.size <= mostTables ? [...graph.tables.values()] : choose(tokens, likely, graph, vocabulary)
  const copies = chosen
    .flatMap((table) => graph.steps.get(table) ?? [])
    .flatMap(({ to }) => (graph.copies.has(to) ? [to] : []))
  return [...chosen, ...copies]
}

function choose(tokens: Token[], likely: string[], graph: Graph, vocabulary: Vocabulary): Table[] {
  const said = new Set(tokens.flatMap(({ word }) => lemmasOf(word, vocabulary)))
  const rank = new Map(likely.slice(0, mostTables).map((name, index) => [name, index]))
  const named = [...said].flatMap((word) =>
    (tablesByHead(vocabulary)(graph).get(word) ?? [])
      .filter(({ words }) => words.every((each) => said.has(each)))
      .map(({ table }) => table)
      .sort((a, b) => (rank.get(a.name) ?? mostTables) - (rank.get(b.name) ?? mostTables))
      .slice(0, mostTables / 4),
  )
  const others = [...rank.keys()].flatMap((name) => graph.tables.get(name) ?? [])
  return [...new Set([...named, ...others])].slice(0, mostTables)
}
