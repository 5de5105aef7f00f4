import { distance } from 'fastest-levenshtein'

/** Something that could have been meant. `labels` are what it is known by, and `name` is how to write it. */
export interface Candidate {
  name: string
  labels: string[]
}

export const squash = (name: string) => name.toLowerCase().replace(/[\s_-]+/g, '')
const maxNameLength = 200

export const isSameWords = (a: string, b: string | undefined) => b !== undefined && squash(a) === squash(b)

/** Up to three candidates that are a slip away from the name, or contain it, or are contained in it. */
export function nearNames(name: string, candidates: Candidate[]): string[] {
  const wanted = squash(name.slice(0, maxNameLength))
  const remoteness = (label: string) => {
    const other = squash(label)
    const [shorter, longer] = other.length < wanted.length ? [other, wanted] : [wanted, other]
    const slips = distance(wanted, other)
    const isShuffled = slips === 2 && [...wanted].sort().join() === [...other].sort().join()
    if (slips <= longer.length / 3 || isShuffled) return slips / longer.length
    const isPart = shorter.length >= 3 ? longer.includes(shorter) : shorter === 'id' && longer.endsWith('id')
    return isPart ? 1 + slips / longer.length : Infinity
  }
  const ranked = candidates
    .map(({ name, labels }) => ({ name, remoteness: Math.min(...labels.map(remoteness)) }))
    .filter(({ remoteness }) => remoteness < Infinity)
    .sort((a, b) => a.remoteness - b.remoteness)
  return [...new Set(ranked.map(({ name }) => name))].slice(0, 3)
}

export const quoted = (names: string[], conjunction = 'or') => names.map((name) => `"${name}"`).join(` ${conjunction} `)

export const didYouMean = (names: string[]) => (names.length > 0 ? ` Did you mean ${quoted(names)}?` : '')
