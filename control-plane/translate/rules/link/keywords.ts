import { units } from '../language/calendar.ts'
import type { Role, Vocabulary } from '../language/vocabulary.ts'
import { derived } from '../language/words.ts'
import type { Mention, Sense } from './mention.ts'
import { tokenize, type Token } from './tokens.ts'

/** Phrases by their first word, each with what it stands for. */
export type Phrasebook<Meaning> = Map<string, { words: string[]; meaning: Meaning }[]>

export function phrasebook<Meaning>(
  entries: [phrases: string[], meaning: Meaning][],
  vocabulary: Vocabulary,
): Phrasebook<Meaning> {
  const book: Phrasebook<Meaning> = new Map()
  for (const [phrases, meaning] of entries) {
    for (const phrase of phrases) {
      const words = tokenize(phrase, vocabulary).map(({ word }) => word)
      const [first = ''] = words
      book.set(first, [...(book.get(first) ?? []), { words, meaning }])
    }
  }
  return book
}

export function findPhrases<Meaning>(
  tokens: Token[],
  book: Phrasebook<Meaning>,
): { from: number; to: number; meaning: Meaning }[] {
  const says = (at: number, word: string) => tokens[at]?.word === word && tokens[at].kind !== 'quoted'
  return tokens.flatMap((token, from) =>
    (book.get(token.word) ?? [])
      .filter(({ words }) => words.every((word, offset) => says(from + offset, word)))
      .map(({ words, meaning }) => ({ from, to: from + words.length, meaning })),
  )
}

const keywordBook = derived((vocabulary: Vocabulary) => {
  const { keywords, dates } = vocabulary
  const roles = Object.keys(keywords).filter((role): role is Role => role in keywords)
  return phrasebook<Sense>(
    [
      ...roles.map((role): [string[], Sense] => [keywords[role], { type: 'keyword', role }]),
      ...dates.months.map((names, index): [string[], Sense] => [names, { type: 'month', month: index + 1 }]),
      ...units.map((unit): [string[], Sense] => [dates.units[unit], { type: 'unit', unit, every: false }]),
      ...units.map((unit): [string[], Sense] => [dates.every[unit], { type: 'unit', unit, every: true }]),
    ],
    vocabulary,
  )
})

/** The words that the grammar itself is made of. */
export function linkKeywords(tokens: Token[], vocabulary: Vocabulary): Mention[] {
  return findPhrases(tokens, keywordBook(vocabulary)).map(({ from, to, meaning }) => ({
    from,
    to,
    sense: meaning,
    cost: 0,
  }))
}
