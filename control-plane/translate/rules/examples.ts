import type { Knowledge } from '../../../shared/schema/knowledge.ts'
import type { Vocabulary } from './language/vocabulary.ts'
import { derived } from './language/words.ts'
import type { Setting } from './link/link.ts'
import { tokenize } from './link/tokens.ts'

/** A question without what cannot change its meaning: case, articles and its closing mark. */
function gist(question: string, vocabulary: Vocabulary): string {
  const { articles, stop } = vocabulary.keywords
  return tokenize(question, vocabulary)
    .filter(({ kind, text, word }) => kind === 'quoted' || !(stop.includes(word) || articles.includes(text)))
    .map(({ kind, text, word }) => (kind === 'quoted' ? text : word))
    .join(' ')
}

const examplesByGist = derived((vocabulary: Vocabulary) =>
  derived(
    ({ examples }: Knowledge) => new Map(examples.map((example) => [gist(example.question, vocabulary), example])),
  ),
)

/** The verified example that asks the same. One that is merely similar can differ in just the word that matters. */
export function findExample(
  question: string,
  { knowledge, vocabulary }: Setting,
): Knowledge['examples'][number] | undefined {
  return knowledge.examples.length > 0
    ? examplesByGist(vocabulary)(knowledge).get(gist(question, vocabulary))
    : undefined
}
