import pluralize from 'pluralize'
import { stemmer } from 'stemmer'
import { partCamelCase } from '../words.ts'

const stopWords = new Set(
  `a about all also an and any are as at be been both but by can could did display do does each either every find for
  from get give had has have how i if in into is it its least less list many me more most much my no not of on or our
  per please return s show some tell than that the their them there these they this those to us was we were what when
  where which who whom whose with would you`.split(/\s+/),
)

/** The words of a sentence or of a name in any style: `orderItems`, `ORDER_ITEMS`, `HTTPStatus2`. */
export function wordsOf(text: string): string[] {
  const plain = text.normalize('NFKD').replace(/[\u0300-\u036f]/g, '')
  const spaced = partCamelCase(plain).replace(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu, ' $& ')
  return (spaced.toLowerCase().match(/[\p{L}\p{M}]+|\p{N}+/gu) ?? []).filter((word) => !stopWords.has(word))
}

/** One term for all forms of a word. The stemmer alone would keep "people" from "person". */
export function termOf(word: string): string {
  return stemmer(word.length > 2 ? pluralize.singular(word) : word)
}
