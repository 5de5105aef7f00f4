import type { DataType, Field, SchemaDocument, Table } from '../../../shared/schema/schema.ts'
import { valueType } from '../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../shared/schema/table-name.ts'
import { termOf, wordsOf } from './terms.ts'

/** How much a word says about a table, by where it stands. */
const weights = { name: 4, namespace: 0.7, column: 1, description: 0.7, detail: 0.35 }
type Place = keyof typeof weights

// BM25's constants: how soon repeats stop counting, and how much a long text is marked down.
const saturation = 1.2
const lengthPenalty = 0.4

export interface TextIndex {
  /** For each term, its BM25 score in each table that has it. Tables go by their position in the schema. */
  postings: Map<string, Map<number, number>>
  /** The tables' names and aliases, under each of their terms. */
  names: Map<string, { table: number; terms: string[] }[]>
  /** The terms long enough to be guessed at, by their first letter. */
  byInitial: Map<string, string[]>
}

type Text = [Place, string | undefined]

function* textsOfType(type: DataType): Generator<Text> {
  const inner = valueType(type)
  if (inner.type === 'array') yield* textsOfType(inner.item)
  if (inner.type === 'object') yield* textsOfFields(inner.fields)
  if (inner.type !== 'enum') return
  for (const { value, alias, description } of inner.variants) {
    yield ['column', alias ?? String(value)]
    yield ['detail', description]
    if (alias) yield ['detail', String(value)]
  }
}

function* textsOfFields(fields: Field[]): Generator<Text> {
  for (const field of fields) {
    yield ['column', field.name]
    yield ['column', field.alias]
    yield ['detail', field.description]
    yield* textsOfType(field)
  }
}

function textsOf({ name, alias, description, fields }: Table): Text[] {
  const parts = tableNameParts(name)
  return [
    ['name', parts.pop()],
    ['name', alias],
    ['namespace', parts.join(' ')],
    ['description', description],
    ...textsOfFields(fields),
  ]
}

export function indexText({ schema: { tables } }: SchemaDocument): TextIndex {
  // The same names come in table after table.
  const split = new Map<string, string[]>()
  const splitOnce = (text: string) => {
    const words = split.get(text) ?? wordsOf(text)
    split.set(text, words)
    return words
  }
  const texts = tables.map((table) =>
    textsOf(table).flatMap(([place, text]) => (text ? { place, words: splitOnce(text) } : [])),
  )
  const termsOf = analyzer(new Set([...split.values()].flat()))
  const lengths = texts.map((table) => table.reduce((sum, { words }) => sum + words.length, 0))
  const meanLength = lengths.reduce((sum, length) => sum + length, 0) / tables.length || 1

  const postings: TextIndex['postings'] = new Map()
  for (const [position, table] of texts.entries()) {
    const dilution = 1 - lengthPenalty + (lengthPenalty * (lengths[position] ?? 0)) / meanLength
    for (const { place, words } of table) {
      // A name is no less a name for the many columns under it.
      const weight = place === 'name' || place === 'namespace' ? weights[place] : weights[place] / dilution
      for (const term of words.flatMap(termsOf)) {
        const frequencies = postings.get(term) ?? new Map<number, number>()
        postings.set(term, frequencies.set(position, (frequencies.get(position) ?? 0) + weight))
      }
    }
  }
  for (const frequencies of postings.values()) {
    const weight = rarity(frequencies.size, tables.length) * (saturation + 1)
    for (const [position, count] of frequencies) frequencies.set(position, (weight * count) / (count + saturation))
  }
  const names = texts.flatMap((table, position) =>
    table.filter(({ place }) => place === 'name').map(({ words }) => ({ table: position, terms: words.map(termOf) })),
  )
  const guessable = [...postings.keys()].filter((term) => term.length >= 4)
  return {
    postings,
    names: groupedBy(names, ({ terms }) => terms),
    byInitial: groupedBy(guessable, (term) => [term.charAt(0)]),
  }
}

function groupedBy<Item>(items: Item[], keysOf: (item: Item) => string[]): Map<string, Item[]> {
  const groups = new Map<string, Item[]>()
  for (const item of items)
    for (const key of keysOf(item)) (groups.get(key) ?? groups.set(key, []).get(key))?.push(item)
  return groups
}

/** BM25's inverse document frequency. */
export function rarity(tablesWithIt: number, tables: number): number {
  return Math.log(1 + (tables - tablesWithIt + 0.5) / (tablesWithIt + 0.5))
}

/** Gives a word's terms. Postgres folds `InvoiceLine` to one word, so the schema's other words are used to part it. */
function analyzer(vocabulary: Set<string>): (word: string) => string[] {
  const known = new Map<string, string[]>()
  const isWord = (part: string) => part === 'id' || (part.length > 2 && vocabulary.has(part))
  const partsOf = (word: string) => {
    for (let cut = Math.min(word.length - 2, 20); cut >= 3; cut--) {
      const [head, tail] = [word.slice(0, cut), word.slice(cut)]
      if (isWord(head) && isWord(tail)) return [head, tail]
    }
    return []
  }
  return (word) => {
    const terms = known.get(word) ?? [...new Set([word, ...partsOf(word)].map(termOf))]
    known.set(word, terms)
    return terms
  }
}
