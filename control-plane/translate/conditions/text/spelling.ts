import { distance } from 'fastest-levenshtein'

import { derived, fold } from '../../rules/language/words.ts'
import { linkKeywords } from '../../rules/link/keywords.ts'
import { linkLiterals } from '../../rules/link/literals.ts'
import { covers } from '../../rules/link/mention.ts'
import { tokenize, type Token } from '../../rules/link/tokens.ts'
import { wordingsIn, type DescribedSchema, type Wording } from './described.ts'
import type { Language } from './languages.ts'

/** Cruder than tokenizing, and many times faster: a request can hold tens of thousands of descriptions. */
export const piecesOf = (text: string): string[] => fold(text).match(/[\p{L}\p{N}]+/gu) ?? []

export const wordsOf = derived(({ text }: Wording) => piecesOf(text))

/** Every word in any of the descriptions. */
export function wordsInAll(wordings: Wording[]): Set<string> {
  const words = new Set<string>()
  for (const wording of wordings) for (const word of wordsOf(wording)) words.add(word)
  return words
}

const describingWords = derived((schemas: DescribedSchema[]) => wordsInAll(schemas.flatMap(wordingsIn)))

/** The first three quarters of the word are right, and no more than a quarter of it is wrong. */
function isSlipOf(typed: string, word: string): boolean {
  const allowed = word.length >> 2
  return allowed > 0 && typed.startsWith(word.slice(0, -allowed)) && distance(typed, word) <= allowed
}

/** The text's tokens, in which a word that is inflected, or with `fuzzy` misspelled, is the word that was meant. */
export function respelled(text: string, schemas: DescribedSchema[], language: Language, fuzzy: boolean): Token[] {
  const { vocabulary, endings, operators } = language
  const tokens = tokenize(text, vocabulary)
  const known = describingWords(schemas)
  const isGrammar = covers([...linkKeywords(tokens, vocabulary), ...linkLiterals(tokens, '2000-01-01', vocabulary)])
  const operatorWords = Object.values(operators).flatMap((phrases) => phrases.flatMap((each) => fold(each).split(' ')))
  const byStart = new Map<string, string[]>(fuzzy ? tokens.map(({ word }) => [word.slice(0, 3), []]) : [])
  if (fuzzy) for (const word of [...known, ...operatorWords]) byStart.get(word.slice(0, 3))?.push(word)

  return tokens.map((token, at) => {
    const typed = token.word
    if (token.kind !== 'word' || known.has(typed)) return token
    const stems = endings.flatMap((ending) => (typed.endsWith(ending) ? [typed.slice(0, -ending.length)] : []))
    const near = isGrammar(at) ? [] : (byStart.get(typed.slice(0, 3)) ?? []).slice(0, 1000)
    const slips = near.filter((word) => isSlipOf(typed, word)).sort((a, b) => distance(typed, a) - distance(typed, b))
    const stem = isGrammar(at) ? undefined : stems.find((each) => each.length > 2 && known.has(each))
    return { ...token, word: stem ?? slips[0] ?? typed }
  })
}
