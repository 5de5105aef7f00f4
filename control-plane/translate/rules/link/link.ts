import type { ValueMatches } from '../../../../shared/operations.ts'
import type { Knowledge } from '../../../../shared/schema/knowledge.ts'
import type { SchemaDocument, Table } from '../../../../shared/schema/schema.ts'
import type { Role, Vocabulary } from '../language/vocabulary.ts'
import { derived } from '../language/words.ts'
import { tableOf, tablesIn } from '../query/inspect.ts'
import { graphOf, type Graph } from '../schema/graph.ts'
import { linkConcepts } from './concepts.ts'
import { impliedColumns, type Implied } from './implied.ts'
import { linkKeywords } from './keywords.ts'
import { linkLiterals } from './literals.ts'
import type { Mention, Sense } from './mention.ts'
import { linkNames } from './names.ts'
import { knowledgeNames, schemaNames } from './schema-names.ts'
import { tablesInScope } from './scope.ts'
import { tokenize, type Token } from './tokens.ts'
import { linkValues } from './values.ts'

/** What a question is read against. */
export interface Setting {
  schema: SchemaDocument
  knowledge: Knowledge
  /** The tables most likely to matter, best first. Only a large schema needs them. */
  tables: Table[]
  vocabulary: Vocabulary
  /** `YYYY-MM-DD`. */
  today: string
}

/** A question with every sense that its words can have. Choosing among them is left to the grammar. */
export interface Lattice {
  tokens: Token[]
  mentions: Mention[]
  implied: Implied[]
  /** The tables in scope. */
  tables: Table[]
  graph: Graph
  vocabulary: Vocabulary
  today: string
}

/** Roles whose words can as well be part of a name. */
const contentRoles = new Set<Role>([
  'verb',
  'rows',
  'aspect',
  'everything',
  'count',
  'sum',
  'max',
  'min',
  'avg',
  'sort',
  'times',
  'fragment',
  'unit',
  'top',
  'last',
  'this',
])
/** Roles whose words are passed over, which must not happen to a word that the database knows. */
const weakRoles = new Set<Role>(['noise', 'verb', 'rows', 'aspect', 'unit'])

const costs = { unnamedTable: 0.35, passedOver: 1.2 }
const sensesKept = 8

const definedNames = derived((vocabulary: Vocabulary) =>
  derived((graph: Graph) => derived((knowledge: Knowledge) => knowledgeNames(knowledge, graph, vocabulary))),
)

export function link(question: string, matches: ValueMatches['matches'], setting: Setting): Lattice {
  const { vocabulary, today } = setting
  const graph = graphOf(setting.schema)
  const tokens = tokenize(question, vocabulary)
  const likely = [...setting.tables.slice(0, 100).map(({ name }) => name), ...matches.map(({ table }) => table)]
  const tables = tablesInScope(tokens, likely, graph, vocabulary)

  const keywords = linkKeywords(tokens, vocabulary)
  const functionWords = covered(
    keywords.filter(
      ({ from, to, sense }) => to === from + 1 && sense.type === 'keyword' && !contentRoles.has(sense.role),
    ),
  )
  const words = {
    tokens,
    vocabulary,
    isFunctionWord: (at: number) => functionWords.has(at),
    isKeyword: (at: number) => keywords.some(({ from, to }) => from <= at && at < to),
  }
  const names = [
    ...tables.flatMap((table) => schemaNames(table, graph, vocabulary)),
    ...definedNames(vocabulary)(graph)(setting.knowledge),
  ]
  const named = [...linkNames(names, words), ...linkConcepts(tables, words)]
  const taken = covered([...keywords, ...named.filter(({ note }) => !note)])
  const ofSchema = [...named, ...linkValues(matches, tables, words, (at) => taken.has(at))]

  const prior = priorOf(ofSchema, graph)
  const known = covered(ofSchema.filter(({ from, to, cost }) => to === from + 1 && cost < 0.5))
  const mentions = [
    ...keywords.map((mention) => {
      const { from, to, sense } = mention
      const passedOver = sense.type === 'keyword' && weakRoles.has(sense.role) && to === from + 1 && known.has(from)
      return passedOver ? { ...mention, cost: costs.passedOver } : mention
    }),
    ...linkLiterals(question, tokens, today, vocabulary).filter(
      ({ from, to, sense }) =>
        sense.type !== 'text' ||
        tokens[from]?.kind === 'quoted' ||
        to > from + 1 ||
        !functionWords.has(from) ||
        tokens[from]?.text.length === 1,
    ),
    ...likeliest(ofSchema.map((mention) => ({ ...mention, cost: mention.cost + prior(mention.sense) }))),
  ]
  const implied = tables
    .flatMap((table) => impliedColumns(table, vocabulary))
    .map((each) => ({ ...each, cost: each.cost + prior(each.sense) }))
    .filter(({ cost }) => cost < Infinity)
    .sort((a, b) => a.cost - b.cost)
  return { tokens, mentions, implied, tables, graph, vocabulary, today }
}

function covered(mentions: Mention[]): Set<number> {
  return new Set(mentions.flatMap(({ from, to }) => Array.from({ length: to - from }, (_, offset) => from + offset)))
}

export function tableOfSense(sense: Sense): Table | undefined {
  if ('column' in sense) return sense.column.table
  if (sense.type === 'columns') return sense.columns[0]?.table
  if (sense.type === 'condition') return tablesIn(sense.condition)[0]
  if (sense.type === 'measure') return tableOf(sense.measure)
  if (sense.type === 'grade') return tableOf(sense.by)
  return sense.type === 'table' ? sense.table : undefined
}

/** A column is likelier when its table is named too. That of a table's copy is meant only then. */
function priorOf(mentions: Mention[], graph: Graph): (sense: Sense) => number {
  const named = new Set(
    mentions.flatMap(({ sense, cost }) => (sense.type === 'table' && cost < 1.4 ? [sense.table] : [])),
  )
  return (sense) => {
    const table = tableOfSense(sense)
    if (!table || sense.type === 'table' || named.has(table)) return 0
    return graph.copies.has(table) ? Infinity : costs.unnamedTable
  }
}

/** The few cheapest senses of each type for each stretch of words. */
function likeliest(mentions: Mention[]): Mention[] {
  const counts = new Map<string, number>()
  return mentions
    .sort((a, b) => a.cost - b.cost)
    .filter(({ from, to, sense, cost }) => {
      const key = `${from} ${to} ${sense.type}`
      const count = (counts.get(key) ?? 0) + 1
      counts.set(key, count)
      return count <= sensesKept && cost < Infinity
    })
}
