import type { ValueMatches } from '../../../shared/operations.ts'
import type { Knowledge } from '../../../shared/schema/knowledge.ts'
import type { SchemaDocument } from '../../../shared/schema/schema.ts'
import type { Outcome } from '../translator.ts'
import { derived } from './language/words.ts'
import type { Lattice } from './link/link.ts'
import { covers, tableOfSense } from './link/mention.ts'
import type { Token } from './link/tokens.ts'
import { isFunctionWord } from './link/weights.ts'
import { manyOf, nameOf, series } from './query/wording.ts'
import type { Reading } from './rank.ts'
import { read, type Situation, type Understanding } from './read.ts'
import { areUnique, isText, unmaskedColumnsOf } from './schema/columns.ts'
import { isQuantity, profileOf } from './schema/profile.ts'

const mostSuggestions = 3

/** Says which words could not be placed, or why the words made no query, and what could be asked instead. */
export function refuse(
  question: string,
  understanding: Understanding,
  values: ValueMatches,
  situation: Situation,
): Outcome {
  const { lattice, objection, reached, doubts } = understanding
  if (doubts)
    return {
      type: 'refusal',
      reason: ['Too much of the question would be guesswork.', ...doubts.map(({ reason }) => reason)].join(' '),
      words: doubts.flatMap(({ words }) => words ?? []),
      suggestions: nearbyQuestions(lattice, situation),
    }

  const isPlaced = covers(
    lattice.mentions.filter(({ sense, note }) => sense.type !== 'text' && !(sense.type === 'value' && note)),
  )
  const unknown = lattice.tokens.filter((_, at) => !isPlaced(at))
  const stuck = objection ? [] : stuckAt(lattice, reached)
  const culprits = unknown.length > 0 ? unknown : stuck
  const words = [...new Set(culprits.map(({ text }) => text))]
  const quoted = series(
    words.slice(0, 8).map((word) => `"${word}"`),
    'or',
  )

  const asksToChange = lattice.mentions.some(
    ({ from, sense }) => from === 0 && sense.type === 'keyword' && sense.role === 'change',
  )
  if (asksToChange) {
    const reason = 'Postern only reads: it cannot change or delete anything.'
    return {
      type: 'refusal',
      reason,
      words: lattice.tokens.slice(0, 1).map(({ text }) => text),
      suggestions: nearbyQuestions(lattice, situation),
    }
  }
  const reason =
    unknown.length > 0
      ? `No table, column or value here is called ${quoted}.${valueHints[values.index]}`
      : (objection ??
        (words.length > 0
          ? `It is not clear how ${quoted} fits the rest of the question.`
          : 'The question does not say what to show.'))
  const shortened = unknown.length > 0 ? without(question, unknown, lattice) : ''
  const closest = shortened && reread(shortened, question, values, situation) ? [shortened] : []
  const suggestions = [...new Set([...closest, ...nearbyQuestions(lattice, situation)])].slice(0, mostSuggestions)
  return { type: 'refusal', reason, words, suggestions }
}

const valueHints: Record<ValueMatches['index'], string> = {
  ready: '',
  building: ' The values are still being read: try again shortly.',
  withheld: ` Values are not shared by this database, so name the column and quote the value: status is "open".`,
}

/** The first word of substance where the grammar could not go on. */
function stuckAt({ tokens, mentions }: Lattice, reached: number): Token[] {
  const isNoise = covers(mentions.filter(({ sense }) => sense.type === 'keyword' && sense.role === 'noise'))
  return tokens.filter((_, at) => at >= reached && !isNoise(at)).slice(0, 1)
}

/** The question with some words cut out, and any that then lead nowhere. */
function without(question: string, cut: Token[], { tokens, mentions }: Lattice): string {
  const isGrammar = covers(mentions.filter(isFunctionWord))
  const kept = tokens.filter((token) => !cut.includes(token))
  const last = kept.findLast((token) => token.kind !== 'mark' && !isGrammar(tokens.indexOf(token)))
  const text = cut.reduceRight(
    (rest, { kind, start, end }) => {
      const quote = kind === 'quoted' ? 1 : 0
      return rest.slice(0, start - quote) + rest.slice(end + quote)
    },
    question.slice(0, last ? last.end + (last.kind === 'quoted' ? 1 : 0) : 0),
  )
  return text.replace(/\s+/g, ' ').trim()
}

/** Simple questions about the tables that the question came closest to. */
function plainQuestions({ mentions, tables, graph, vocabulary }: Lattice): string[] {
  const near = mentions.toSorted((a, b) => a.cost - b.cost).flatMap(({ sense }) => tableOfSense(sense) ?? [])
  const chosen = [...new Set([...near, ...tables])].filter((table) => !graph.copies.has(table)).slice(0, 3)
  return chosen.flatMap((table) => {
    const { identifiers, label } = profileOf(table, vocabulary)
    const unmasked = unmaskedColumnsOf(table)
    const mentioned = mentions.flatMap(({ sense }) =>
      sense.type === 'column' && unmasked.includes(sense.column) ? [sense.column] : [],
    )
    const columns = [...mentioned, ...unmasked]
    const kind = columns.find(
      (column) => isText(column) && !identifiers.has(column) && !label.includes(column) && !areUnique(table, [column]),
    )
    const scale = columns.find((column) => isQuantity(column, vocabulary))
    return [
      `How many ${manyOf(table)} are there?`,
      ...(scale ? [`Top 5 ${manyOf(table)} by ${nameOf(scale)}`] : []),
      ...(kind ? [`Number of ${manyOf(table)} by ${nameOf(kind)}`] : []),
    ]
  })
}

/** The reading of a question made from the one asked, when it has just one. Values keep their matches where they recur. */
export function reread(
  text: string,
  question: string,
  { matches }: ValueMatches,
  situation: Situation,
): Reading | undefined {
  const moved = matches.flatMap((match) => {
    const start = text.indexOf(question.slice(match.start, match.end))
    return start < 0 ? [] : [{ ...match, start, end: start + match.end - match.start }]
  })
  const [reading, rival] = read(text, moved, situation).readings
  return rival ? undefined : reading
}

/** A few questions about the same tables, each of which was tried and has one reading. */
export function nearbyQuestions(lattice: Lattice, situation: Situation): string[] {
  const tried = triedQuestions(situation.schema)(situation.knowledge)
  const found: string[] = []
  for (const candidate of plainQuestions(lattice)) {
    if (found.length === mostSuggestions) break
    const isAnswered = tried.get(candidate) ?? read(candidate, [], situation).readings.length === 1
    tried.set(candidate, isAnswered)
    if (isAnswered) found.push(candidate)
  }
  return found
}

/** There are only a few for each column of the schema. */
const triedQuestions = derived((_: SchemaDocument) => derived((_: Knowledge) => new Map<string, boolean>()))
