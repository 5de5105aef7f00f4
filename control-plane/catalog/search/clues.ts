import { distance } from 'fastest-levenshtein'
import type { ValueMatches } from '../../../shared/operations.ts'
import type { Knowledge } from '../../../shared/schema/knowledge.ts'
import { termOf, wordsOf } from './terms.ts'
import { rarity, type TextIndex } from './text-index.ts'

/** One thing that a question says, with how strongly it speaks for each table. */
export type Clue = ReadonlyMap<number, number>

const maxTerms = 64
const guessWeight = 0.5
const maxGuesses = 5
const wholeNameWeight = 0.5
const valueWeights = { exact: 1, fuzzy: 0.5, partial: 0.3 }
const definitionWeight = 3

/** Words that more often say what to do with a table than which one. */
const operations = new Set(
  wordsOf(`average count different distinct highest largest lowest maximum minimum number smallest sort sum top total
    ascending descending alphabetical`).map(termOf),
)
const operationWeight = 0.5

function scaled(clue: Clue, weight: number): Clue {
  return weight === 1 ? clue : new Map(Array.from(clue, ([table, score]) => [table, score * weight]))
}

function strongestOf(clues: Clue[]): Clue {
  const merged = new Map<number, number>()
  for (const clue of clues) for (const [at, score] of clue) merged.set(at, Math.max(score, merged.get(at) ?? 0))
  return merged
}

/** For a term that the schema lacks: those a slip away, and those that shorten or lengthen it, as `prof` does `professor`. */
function guesses(term: string, { postings, byInitial }: TextIndex): Clue {
  if (term.length < 4 || /\d/.test(term)) return new Map()
  const isAlike = (other: string) =>
    term.startsWith(other) ||
    other.startsWith(term) ||
    (term.length >= 5 && Math.abs(term.length - other.length) <= 1 && distance(term, other) === 1)
  const alike = (byInitial.get(term.charAt(0)) ?? []).filter(isAlike).slice(0, maxGuesses)
  return scaled(strongestOf(alike.flatMap((other) => postings.get(other) ?? [])), guessWeight)
}

export function wordClues(words: string[], index: TextIndex): Clue[] {
  // "High schooler" may be one word in the schema.
  const joined = words.slice(1).map((word, at) => termOf(`${words[at]}${word}`))
  const known = [...words.map(termOf), ...joined].filter((term) => index.postings.has(term))
  const terms = new Set([...new Set([...known, ...words.map(termOf)])].slice(0, maxTerms))
  const clues = Array.from(terms, (term) =>
    scaled(index.postings.get(term) ?? guesses(term, index), operations.has(term) ? operationWeight : 1),
  )

  // Of `orders` and `order_audit_log`, the question means the one whose whole name it says.
  for (const term of terms) {
    const named = (index.names.get(term) ?? []).filter((name) => name.terms.every((part) => terms.has(part)))
    const scoreIn = (table: number) => (index.postings.get(term)?.get(table) ?? 0) * wholeNameWeight
    clues.push(new Map(named.map(({ table }) => [table, scoreIn(table)])))
  }
  return clues.filter(({ size }) => size > 0)
}

const definitions = new WeakMap<Knowledge, { table: string; names: string[][] }[]>()

export function knowledgeClues(terms: string[], knowledge: Knowledge, positions: Map<string, number>): Clue[] {
  const defined =
    definitions.get(knowledge) ??
    [...knowledge.glossary.map(({ term, ...entry }) => ({ ...entry, name: term })), ...knowledge.metrics].flatMap(
      ({ table, name, synonyms = [] }) =>
        table ? [{ table, names: [name, ...synonyms].map((text) => wordsOf(text).map(termOf)) }] : [],
    )
  definitions.set(knowledge, defined)
  const said = new Set(terms)
  return defined.flatMap(({ table, names }) => {
    const position = positions.get(table)
    const isSaid = names.some((name) => name.length > 0 && name.every((term) => said.has(term)))
    return isSaid && position !== undefined ? [new Map([[position, definitionWeight * rarity(1, positions.size)]])] : []
  })
}

/** One for each stretch of the question that is a value. */
export function valueClues(matches: ValueMatches['matches'], positions: Map<string, number>): Clue[] {
  const places = new Map<string, Map<number, number>>()
  for (const { table, start, end, kind } of matches) {
    const position = positions.get(table)
    // A letter or two, or a small number, is a value somewhere by chance.
    if (position === undefined || end - start < 3) continue
    const holders = places.get(`${start} ${end}`) ?? new Map<number, number>()
    places.set(`${start} ${end}`, holders.set(position, Math.max(valueWeights[kind], holders.get(position) ?? 0)))
  }
  return Array.from(places.values(), (holders) => scaled(holders, rarity(holders.size, positions.size)))
}
