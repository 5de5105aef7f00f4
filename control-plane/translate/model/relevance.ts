import MiniSearch from 'minisearch'
import type { Knowledge } from '../../../shared/schema/knowledge.ts'
import { termOf, wordsOf } from '../../catalog/search/terms.ts'

export const termsOf = (text: string) => wordsOf(text).map(termOf)

/** The glossary terms and metrics that a text names, and those that it does not. */
export function splitByMention({ glossary, metrics }: Knowledge, text: string) {
  const terms = new Set(termsOf(text))
  const isNamed = (entry: Definition) =>
    ['term' in entry ? entry.term : entry.name, ...(entry.synonyms ?? [])].some((name) =>
      termsOf(name).every((term) => terms.has(term)),
    )
  const all: Definition[] = [...glossary, ...metrics]
  return { named: all.filter(isNamed), others: all.filter((entry) => !isNamed(entry)) }
}

export type Definition = Knowledge['glossary' | 'metrics'][number]
type Examples = Knowledge['examples']

const indexes = new WeakMap<Examples, MiniSearch>()

/** The verified examples most like a question, by BM25 over their questions, best first. */
export function similarExamples(examples: Examples, question: string, limit: number): Examples {
  let index = indexes.get(examples)
  if (!index) {
    const tokenize = (text: string) => [...new Set(termsOf(text))]
    index = new MiniSearch({ fields: ['question'], tokenize })
    index.addAll(examples.map(({ question }, id) => ({ id, question })))
    indexes.set(examples, index)
  }
  return index
    .search(question)
    .slice(0, limit)
    .flatMap(({ id }) => examples[Number(id)] ?? [])
}
