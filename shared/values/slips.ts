import { distance } from 'fastest-levenshtein'

/** How many typing slips a key of this length may have and still be recognized. */
export function slipsAllowed(length: number): number {
  if (length < 5) return 0
  return length < 10 ? 1 : 2
}

export const digitsOf = (key: string) => key.match(/\d+/g)?.join('.') ?? ''

/** Whether `typed` is `key` with a slip or two. Another number is never a slip: it names another thing. */
export function isSlipOf(typed: string, key: string): boolean {
  const allowed = slipsAllowed(key.length)
  if (Math.abs(typed.length - key.length) > allowed || digitsOf(typed) !== digitsOf(key)) return false
  return distance(typed, key) <= allowed || distance(undoSwap(typed, key), key) < allowed
}

/** Levenshtein counts two swapped letters as two slips. This swaps back the first pair that differs. */
function undoSwap(typed: string, key: string): string {
  let at = 0
  while (at < typed.length && typed[at] === key[at]) at++
  return typed.slice(0, at) + typed.charAt(at + 1) + typed.charAt(at) + typed.slice(at + 2)
}
