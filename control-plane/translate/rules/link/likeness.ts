import { distance } from 'fastest-levenshtein'
import type { Vocabulary } from '../language/vocabulary.ts'
import { derived, entryOf, lemmasOf, stemOf } from '../language/words.ts'
import type { Token } from './tokens.ts'

/** How some of the question's tokens stand for a word of a name. */
export interface Likeness {
  /** How many tokens: "life span" for `lifespan`. */
  length: number
  how: keyof typeof likenessCosts
}

export const likenessCosts = { same: 0, inflected: 0.45, doer: 0.7, shortened: 0.5, synonym: 0.9, misspelled: 1.3 }

const synonymsOf = derived(({ names }: Vocabulary) => {
  const synonyms = new Map(Object.entries(names.hints))
  for (const group of names.synonyms) {
    for (const word of group) synonyms.set(word, [...(synonyms.get(word) ?? []), ...group])
  }
  return synonyms
})

/** For each token, the words among `known` that it can stand for. A keyword is never taken for a slip. */
export function findLikenesses(
  tokens: Token[],
  known: ReadonlySet<string>,
  isKeyword: (at: number) => boolean,
  vocabulary: Vocabulary,
): Map<string, Likeness>[] {
  const stems = [...known].map((word) => ({ word, stem: stemOf(word, vocabulary) }))

  return tokens.map(({ kind, word: typed }, at) => {
    const found = new Map<string, Likeness>()
    const add = (word: string, how: Likeness['how'], length = 1) => {
      if (known.has(word) && !found.has(word)) found.set(word, { how, length })
    }
    if (kind === 'mark' || kind === 'date') return found
    const lemmas = lemmasOf(typed, vocabulary)
    for (const { word, length } of compoundsAt(tokens, at, vocabulary)) add(word, 'same', length)
    for (const lemma of lemmas) add(lemma, 'same')
    if (kind !== 'word') return found

    const lemma = lemmas.join('')
    const stem = stemOf(lemma, vocabulary)
    for (const each of stems) {
      // A stem that differs from its word is a verb's, and can name who does it: "directed", `director`.
      const isDoer = each.word.length === stem.length + 2 && each.word.startsWith(stem) && /(r|ee)$/.test(each.word)
      if (stem.length > 2 && (isDoer ? stem !== lemma : each.stem === stem))
        add(each.word, isDoer ? 'doer' : 'inflected')
      else if (each.word.length > 2 && lemma.length > each.word.length + 1 && lemma.startsWith(each.word))
        add(each.word, 'shortened')
    }
    const synonyms = synonymsOf(vocabulary)
    for (const word of synonyms.get(typed) ?? synonyms.get(lemma) ?? []) add(word, 'synonym')

    const explained = isKeyword(at) || synonyms.has(lemma) || [...found.values()].some(({ how }) => how !== 'shortened')
    const isNear = (word: string) =>
      isSlip(lemma, word) || isSlip(typed, word) || (typed !== lemma && isSlip(typed, `${word}s`))
    if (!explained) for (const word of [...known].filter(isNear)) add(word, 'misspelled')
    return found
  })
}

/** The next words run together, as a name without breaks has them, also turned around: "form of address". */
function compoundsAt(tokens: Token[], at: number, vocabulary: Vocabulary): { word: string; length: number }[] {
  const words = tokens.slice(at, at + 3).map(({ word }) => word)
  const [first, second, third] = words
  if (!second) return []
  const spellings = [{ word: first + second, length: 2 }]
  if (third) spellings.push({ word: words.join(''), length: 3 })
  if (third && vocabulary.keywords.of.includes(second)) spellings.push({ word: third + first, length: 3 })
  return spellings
    .flatMap(({ word, length }) =>
      [word, word.slice(0, -1)]
        .filter((each) => each === word || word.endsWith('s'))
        .map((each) => ({ word: each, length })),
    )
    .filter(({ word }) => !entryOf(vocabulary.names.abbreviations, word))
}

/** One slip of the finger, or two in a long word. Short words differ by that much from too many others. */
export function isSlip(typed: string, word: string): boolean {
  const longer = Math.max(typed.length, word.length)
  if (longer < 5 || typed[0] !== word[0] || Math.abs(typed.length - word.length) > 2) return false
  const edits = distance(typed, word)
  if (edits !== 2) return edits === 1
  const at = [...typed].findIndex((letter, index) => letter !== word[index])
  return longer >= 10 || typed.slice(0, at) + typed.charAt(at + 1) + typed.charAt(at) + typed.slice(at + 2) === word
}

/** Whether two words can stand for each other, and not just one for the other. */
export const areSynonyms = (a: string, b: string, { names }: Vocabulary) =>
  names.synonyms.some((group) => group.includes(a) && group.includes(b))
