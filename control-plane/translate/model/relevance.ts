import MiniSearch from 'minisearch'
import { stemmer } from 'stemmer'
import type { Knowledge } from '../../../shared/schema/knowledge.ts'

/** The stems of a text's words, with snake and camel case taken apart. */
export function stemsOf(text: string): string[] {
  const words = text.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').match(/[\p{L}\p{N}]+/gu) ?? []
  return words.map((word) => stemmer(word.toLowerCase()))
}

/** The glossary terms and metrics that a text names, and those that it does not. */
export function splitByMention({ glossary, metrics }: Knowledge, text: string) {
  const stems = new Set(stemsOf(text))
  const isNamed = (entry: Definition) =>
    ['term' in entry ? entry.term : entry.name, ...(entry.synonyms ?? [])].some((name) =>
      stemsOf(name).every((stem) => stems.has(stem)),
    )
  const all: Definition[] = [...glossary, ...metrics]
  return { named: all.filter(isNamed), others: all.filter((entry) => !isNamed(entry)) }
}

export type Definition = Knowledge['glossary' | 'metrics'][number]
type Examples = Knowledge['examples']

const indexes = new WeakMap<Examples, MiniSearch>()
const fillers = new Set(stemsOf('a an the of in on for to by is are was were do did what which how me we show list'))

/** The verified examples most like a question, by BM25 over their questions, best first. */
export function similarExamples(examples: Examples, question: string, limit: number): Examples {
  let index = indexes.get(examples)
  if (!index) {
    const tokenize = (text: string) => [...new Set(stemsOf(text))].filter((stem) => !fillers.has(stem))
    index = new MiniSearch({ fields: ['question'], tokenize })
    index.addAll(examples.map(({ question }, id) => ({ id, question })))
    indexes.set(examples, index)
  }
  return index
    .search(question)
    .slice(0, limit)
    .flatMap(({ id }) => examples[Number(id)] ?? [])
}
