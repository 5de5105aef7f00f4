import type { ValueMatches } from '../operations.ts'
import { valueAt, type ColumnValues } from './column.ts'
import { compare, type Placing } from './compare.ts'
import { kindOf, matchKinds, type MatchKind } from './fingerprints.ts'
import { filterMask, prepareQuestion, type Question } from './phrases.ts'
import { wordsOf } from './words.ts'

type Match = ValueMatches['matches'][number]
type Found = Placing & { value: string; kind: MatchKind }

export interface NamedColumn {
  table: string
  column: string
  values: ColumnValues
}

// Bounds on the work and on the reply. Exact matches are never lost to the first two.
const inexactComparisons = 40_000
const comparisonsPerPrint = 200
const valuesPerPlace = 5
const matchesPerPlace = 60
const maxMatches = 400

/** Finds the columns' values in the text, best first. Where there are too many, the earlier columns win. */
export function findMatches(text: string, columns: Iterable<NamedColumn>): Match[] {
  const question = prepareQuestion(text)
  const budget = { comparisons: inexactComparisons }
  const matches: Match[] = []
  const admit = quota(matchesPerPlace)
  for (const { table, column, values } of columns) {
    for (const { value, start, end, kind } of bestOf(findInColumn(question, values, budget))) {
      if (admit(`${start} ${end} ${kind}`)) matches.push({ table, column, value, start, end, kind })
    }
  }
  return matches.sort(byStrength).slice(0, maxMatches)
}

/** Says yes to each key only so many times. */
function quota(limit: number): (key: string | number) => boolean {
  const counts = new Map<string | number, number>()
  return (key) => {
    const count = (counts.get(key) ?? 0) + 1
    counts.set(key, count)
    return count <= limit
  }
}

export function byStrength(a: Omit<Found, 'closeness'>, b: Omit<Found, 'closeness'>): number {
  return matchKinds.indexOf(a.kind) - matchKinds.indexOf(b.kind) || b.end - b.start - (a.end - a.start)
}

/** One pass over the fingerprints: the memory budget bounds it, however many tables there are. */
function findInColumn(question: Question, column: ColumnValues, budget: { comparisons: number }): Found[] {
  const { prints } = column
  const found: Found[] = []
  const admit = quota(comparisonsPerPrint)
  for (let at = 0, index = -1; at < prints.length; at++) {
    const print = prints[at] ?? 0
    const kind = kindOf(print)
    if (kind === 'exact') index++
    const phrases = question.filter[print & filterMask] && question.phrases.get(print)
    if (!phrases) continue
    if (kind !== 'exact' && (budget.comparisons <= 0 || !admit(print))) continue
    budget.comparisons -= phrases.length
    const value = valueAt(column, index)
    const valueWords = wordsOf(value)
    for (const phrase of phrases) {
      const placing = compare[kind](question, phrase, value, valueWords)
      if (placing) found.push({ ...placing, value, kind })
    }
  }
  return found
}

/** Drops what a better match in the same column explains: with "New York" found, "New Jersey" is not wanted for "New". */
function bestOf(found: Found[]): Found[] {
  const kept: Found[] = []
  for (const next of found.sort((a, b) => byStrength(a, b) || b.closeness - a.closeness)) {
    const around = kept.filter(({ start, end }) => start <= next.start && next.end <= end)
    const isRival = (other: Found) =>
      other.kind === next.kind &&
      other.start === next.start &&
      other.end === next.end &&
      other.value !== next.value &&
      (next.kind !== 'exact' || other.closeness === next.closeness)
    if (around.length < valuesPerPlace && around.every(isRival)) kept.push(next)
    if (kept.length === maxMatches) break
  }
  return kept
}
