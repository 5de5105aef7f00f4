import type { ValueMatches } from '../../../../shared/operations.ts'
import type { Knowledge } from '../../../../shared/schema/knowledge.ts'
import type { SchemaDocument, Table } from '../../../../shared/schema/schema.ts'
import type { Vocabulary } from '../language/vocabulary.ts'
import { derived } from '../language/words.ts'
import { graphOf, type Graph } from '../schema/graph.ts'
import { linkConcepts } from './concepts.ts'
import { inContext } from './context.ts'
import { impliedColumns, type Implied } from './implied.ts'
import { linkKeywords } from './keywords.ts'
import { linkLiterals } from './literals.ts'
import { covers, type Mention } from './mention.ts'
import { linkNames } from './names.ts'
import { noteCorrections, respell } from './respell.ts'
import { knowledgeNames, schemaNames } from './schema-names.ts'
import { tablesInScope } from './scope.ts'
import { takeSides } from './sides.ts'
import { linkOpposites, withStates } from './states.ts'
import { linkTimes } from './times.ts'
import { tokenize, type Token } from './tokens.ts'
import { linkText, linkValues } from './values.ts'
import { isFunctionWord, priorOf, weighKeywords, weighSenses } from './weights.ts'

/** What a question is read against. */
export interface Setting {
  schema: SchemaDocument
  knowledge: Knowledge
  /** The tables most likely to matter, best first. Only a large schema needs them. */
  tables: Table[]
  vocabulary: Vocabulary
  /** `YYYY-MM-DD`. */
  today: string
  /** Tables that count as named, because the conversation is about them. */
  inFocus?: Table[]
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

const definedNames = derived((vocabulary: Vocabulary) =>
  derived((graph: Graph) => derived((knowledge: Knowledge) => knowledgeNames(knowledge, graph, vocabulary))),
)

export function link(question: string, matches: ValueMatches['matches'], setting: Setting): Lattice {
  const tokens = tokenize(question, setting.vocabulary)
  const lattice = linkTokens(question, tokens, matches, setting)
  const respelled = respell(lattice, covers(lattice.mentions.filter(({ sense }) => sense.type !== 'text')))
  if (respelled.every((token, at) => token === tokens[at])) return lattice
  const corrected = linkTokens(question, respelled, matches, setting)
  return { ...corrected, mentions: noteCorrections(corrected.mentions, tokens, respelled) }
}

function linkTokens(question: string, tokens: Token[], matches: ValueMatches['matches'], setting: Setting): Lattice {
  const { vocabulary, today, knowledge, inFocus = [] } = setting
  const graph = graphOf(setting.schema)

  const likely = [
    ...[...inFocus, ...setting.tables.slice(0, 100)].map(({ name }) => name),
    ...matches.map(({ table }) => table),
  ]
  const tables = tablesInScope(tokens, likely, graph, vocabulary)

  const keywords = linkKeywords(tokens, vocabulary)
  const spelled = linkLiterals(tokens, today, vocabulary)
  const literals = [...spelled, ...linkTimes(tokens, [...keywords, ...spelled], today, vocabulary)]
  const words = {
    tokens,
    vocabulary,
    isFunctionWord: covers(keywords.filter(isFunctionWord)),
    isKeyword: covers(keywords),
  }
  const names = [
    ...tables.flatMap((table) => schemaNames(table, graph, vocabulary)),
    ...definedNames(vocabulary)(graph)(knowledge),
  ]
  const named = [...linkNames(names, words), ...linkConcepts(tables, words), ...linkOpposites(tables, words)]
  const ofSchema = withStates([...named, ...linkValues(matches, tables, words, named, keywords)], words)
  const fitting = inContext(keywords, [...ofSchema, ...literals], words)

  const prior = priorOf(ofSchema, inFocus, graph)
  const mentions = [
    ...weighKeywords(fitting, ofSchema, graph),
    ...literals,
    ...weighSenses(takeSides(ofSchema, graph, words), prior, vocabulary),
    ...linkText(question, tokens, covers([...keywords, ...literals, ...ofSchema])),
  ]
  const implied = tables
    .flatMap((table) => impliedColumns(table, vocabulary))
    .map((each) => ({ ...each, cost: each.cost + prior(each.sense) }))
    .filter(({ cost }) => cost < Infinity)
    .sort((a, b) => a.cost - b.cost)
  return { tokens, mentions, implied, tables, graph, vocabulary, today }
}
