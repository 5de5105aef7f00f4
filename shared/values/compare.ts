import type { MatchKind } from './fingerprints.ts'
import type { Phrase, Question } from './phrases.ts'
import { isSlipOf } from './slips.ts'
import { fold, isFiller, keyOf, type Word } from './words.ts'

/** Where a value stands in the question. Of two matches of one kind in one place, the closer is the one meant. */
export interface Placing {
  start: number
  end: number
  closeness: number
}

type Compare = (question: Question, phrase: Phrase, value: string, valueWords: Word[]) => Placing | undefined

function place({ words }: Question, first: number, last: number, closeness: number): Placing {
  return { start: words[first]?.start ?? 0, end: words[last]?.end ?? 0, closeness }
}

/** Whether the phrase begins or ends with a filler that the value lacks: "are a" is not "Area". */
function spillsOver({ words }: Question, { first, last }: Phrase, valueWords: Word[]): boolean {
  const differs = (word?: Word, valueWord?: Word) => isFiller(word) && word?.folded !== valueWord?.folded
  return differs(words[first], valueWords[0]) || differs(words[last], valueWords.at(-1))
}

const exact: Compare = (question, phrase, value, valueWords) => {
  if (phrase.key !== keyOf(valueWords)) return undefined
  const bare = place(question, phrase.first, phrase.last, 0)
  const isSpaced = /\s/.test(question.text.slice(bare.start, bare.end))
  if (isSpaced && spillsOver(question, phrase, valueWords)) return undefined

  // Punctuation at a value's ends counts when it was typed: it is all that tells "C++" from "C#" and "C".
  const trimmed = value.trim()
  const padding = value.length - value.trimStart().length
  const start = bare.start - ((valueWords[0]?.start ?? 0) - padding)
  const end = bare.end + (trimmed.length + padding - (valueWords.at(-1)?.end ?? 0))
  const typed = start >= 0 ? question.text.slice(start, end) : ''
  return fold(typed) === fold(trimmed) ? { start, end, closeness: 1 } : bare
}

const fuzzy: Compare = (question, phrase, _value, valueWords) => {
  const key = keyOf(valueWords)
  if (phrase.key === key || spillsOver(question, phrase, valueWords) || !isSlipOf(phrase.key, key)) return undefined
  return place(question, phrase.first, phrase.last, 0)
}

/** The longest run of words around the phrase's one word that the value has too. */
const partial: Compare = (question, phrase, _value, valueWords) => {
  const shift = valueWords.findIndex(({ folded }) => folded === phrase.key) - phrase.first
  if (shift + phrase.first < 0) return undefined
  const agrees = (at: number) =>
    question.words[at] !== undefined && question.words[at].folded === valueWords[at + shift]?.folded
  let { first, last } = phrase
  while (agrees(first - 1)) first--
  while (agrees(last + 1)) last++
  if (last - first + 1 === valueWords.length) return undefined
  while (isFiller(question.words[first])) first++
  while (isFiller(question.words[last])) last--
  const placing = place(question, first, last, (last - first + 1) / valueWords.length)
  return placing.end - placing.start > 1 ? placing : undefined
}

export const compare: Record<MatchKind, Compare> = { exact, fuzzy, partial }
