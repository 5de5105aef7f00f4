import { maxValueLength } from './column.ts'
import { exactPrint, fuzzyPrints, partialPrints } from './fingerprints.ts'
import { slipsAllowed } from './slips.ts'
import { extendKey, wordsOf, type Word } from './words.ts'

/** The question's words from `first` to `last`, both included. */
export interface Phrase {
  first: number
  last: number
  key: string
}

/** A question, ready to be compared with any number of values. */
export interface Question {
  text: string
  words: Word[]
  phrases: Map<number, Phrase[]>
  /** One byte for each `print & filterMask`: most values are ruled out here, at a fraction of a map look-up's cost. */
  filter: Uint8Array
}

export const filterMask = 2 ** 17 - 1
const maxExactWords = 24
const maxFuzzyWords = 6
const maxRepeats = 8

export function prepareQuestion(text: string): Question {
  const words = wordsOf(text)
  const question: Question = { text, words, phrases: new Map(), filter: new Uint8Array(filterMask + 1) }
  const add = (print: number, phrase: Phrase) => {
    const phrases = question.phrases.get(print) ?? []
    if (phrases.length < maxRepeats) phrases.push(phrase)
    question.phrases.set(print, phrases)
    question.filter[print & filterMask] = 1
  }
  for (let first = 0; first < words.length; first++) {
    let key = ''
    for (const [more, word] of words.slice(first, first + maxExactWords).entries()) {
      key = extendKey(key, word)
      if (key.length > maxValueLength) break
      const phrase = { first, last: first + more, key }
      add(exactPrint(key), phrase)
      if (more === 0) for (const print of partialPrints([word])) add(print, phrase)
      if (more < maxFuzzyWords) for (const print of printsOfNearKeys(key)) add(print, phrase)
    }
  }
  return question
}

function printsOfNearKeys(key: string): number[] {
  return [-2, -1, 0, 1, 2]
    .filter((difference) => Math.abs(difference) <= slipsAllowed(key.length + difference))
    .flatMap((difference) => fuzzyPrints(key, key.length + difference))
}
