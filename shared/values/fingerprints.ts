import { digitsOf, slipsAllowed } from './slips.ts'
import { isFiller, type Word } from './words.ts'

/**
 * A fingerprint is a 30-bit hash (a small integer to V8) that a value shares with any phrase that could match it.
 * Its two lowest bits say which kind of match. Equal fingerprints only nominate a pair: the texts decide.
 */
export const matchKinds = ['exact', 'fuzzy', 'partial'] as const
export type MatchKind = (typeof matchKinds)[number]

function fingerprint(kind: MatchKind, text: string, seed = 0): number {
  let hash = 0x811c9dc5 ^ Math.imul(seed, 0x9e3779b1)
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193)
  return ((hash ^ (hash >>> 15)) & 0x3ffffffc) | matchKinds.indexOf(kind)
}

export const kindOf = (print: number): MatchKind => matchKinds[print & 3] ?? 'exact'

export const exactPrint = (key: string) => fingerprint('exact', key)

/** A slip leaves the start or the end of a key as it was. `length` is that of the value's key. */
export function fuzzyPrints(key: string, length: number): number[] {
  const digits = digitsOf(key)
  if (slipsAllowed(length) === 0 || digits.length * 2 > key.length) return []
  const edge = length < 7 ? 2 : 3
  return [
    fingerprint('fuzzy', key.slice(0, edge) + digits, length),
    fingerprint('fuzzy', key.slice(-edge) + digits, -length),
  ]
}

/** One for each word that could stand for a longer value. */
export function partialPrints(words: Word[]): number[] {
  return words
    .filter((word) => !isFiller(word) && (word.folded.length >= 3 || /\p{sc=Han}/u.test(word.folded)))
    .map((word) => fingerprint('partial', word.folded))
}
