import { derived } from '../../rules/language/words.ts'
import { linkKeywords } from '../../rules/link/keywords.ts'
import { linkLiterals } from '../../rules/link/literals.ts'
import { covers } from '../../rules/link/mention.ts'
import type { Token } from '../../rules/link/tokens.ts'
import { wordingsIn, type DescribedSchema } from './described.ts'
import { languages, type Language } from './languages.ts'
import { respelled, wordsInAll } from './spelling.ts'

/** A text in one language. */
export interface Sentence {
  text: string
  tokens: Token[]
  language: Language
  /** `YYYY-MM-DD`. */
  today: string
}

const wordsIn = derived((schemas: DescribedSchema[]) =>
  derived(({ code }: Language) => {
    const wordings = schemas.flatMap(wordingsIn).filter(({ language }) => language === code || language === 'ANY')
    return wordsInAll(wordings)
  }),
)

/**
 * The text in each language, first in that which knows most of its words. Comparing readings instead would reward a
 * language for not knowing a word such as "not".
 */
export function sentencesOf(
  text: string,
  { schemas, fuzzy, now }: { schemas: DescribedSchema[]; fuzzy: boolean; now: Date },
): [Sentence, Sentence] {
  const today = now.toISOString().slice(0, 10)
  const inLanguage = (language: Language) => {
    const { vocabulary } = language
    const tokens = respelled(text, schemas, language, fuzzy)
    const isGrammar = covers([...linkKeywords(tokens, vocabulary), ...linkLiterals(tokens, today, vocabulary)])
    const foreign = tokens.filter(({ word }, at) => !isGrammar(at) && !wordsIn(schemas)(language).has(word))
    // "1,5" is one token in the language that writes numbers so.
    return { text, tokens, language, today, strangeness: foreign.length + tokens.length / 10 }
  }
  const [first, second] = [inLanguage(languages[0]), inLanguage(languages[1])]
  return second.strangeness < first.strangeness ? [second, first] : [first, second]
}
