import { valuesOf, type ColumnValues } from './column.ts'
import { isSlipOf } from './slips.ts'
import { fold, isFiller, keyOf, wordsOf, type Word } from './words.ts'

interface Spelling {
  text: string
  words: Word[]
  key: string
}

function spell(text: string): Spelling {
  const words = wordsOf(text)
  return { text, words, key: keyOf(words) }
}

function abbreviates(short: Spelling, long: Spelling): boolean {
  if (short.key === '') return false
  const initials = long.words.flatMap((word) => (isFiller(word) ? [] : word.folded.charAt(0))).join('')
  return long.key.startsWith(short.key) || (initials.length > 1 && short.key === initials)
}

/** Ways in which a held value can be what was meant, likeliest first. */
const likenesses: ((wanted: Spelling, held: Spelling) => boolean)[] = [
  (wanted, held) => wanted.key === held.key,
  (wanted, held) => isSlipOf(wanted.key, held.key),
  (wanted, held) => wanted.key.length >= 3 && held.text.includes(wanted.text),
  (wanted, held) => wanted.key.length >= 3 && held.key.includes(wanted.key),
  (wanted, held) => held.key.length >= 3 && wanted.key.includes(held.key),
  (wanted, held) => abbreviates(wanted, held) || abbreviates(held, wanted),
]

/** The values that rank best, where a rank below 0 is no match. Equals stay in order of frequency. */
async function best(column: ColumnValues, limit: number, rank: (value: string) => number): Promise<string[]> {
  const ranks: string[][] = []
  let seen = 0
  for (const value of valuesOf(column)) {
    const place = rank(value)
    if (place >= 0 && (ranks[place] ??= []).length < limit) ranks[place]?.push(value)
    if (ranks[0]?.length === limit) break
    if (++seen % 4096 === 0) await new Promise(setImmediate)
  }
  return ranks.flat().slice(0, limit)
}

export function nearestValues(column: ColumnValues, text: string): Promise<string[]> {
  const wanted = spell(text)
  return best(column, 5, (value) => {
    const held = spell(value)
    return likenesses.findIndex((isAlike) => isAlike(wanted, held))
  })
}

/** Values that start with the prefix, then those with a later word that does. */
export function completions(column: ColumnValues, prefix: string, limit: number): Promise<string[]> {
  const start = fold(prefix)
  return best(column, limit, (value) => {
    const folded = fold(value)
    return value === '' ? -1 : [folded.startsWith(start), folded.includes(` ${start}`)].indexOf(true)
  })
}

export function holds(column: ColumnValues, text: string): boolean {
  for (const value of valuesOf(column)) if (value === text) return true
  return false
}
