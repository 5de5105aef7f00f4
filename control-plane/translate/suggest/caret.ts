import { fold } from '../rules/language/words.ts'
import type { Lattice } from '../rules/link/link.ts'

/** A place where a suggestion can begin: at the caret, or at one of the last words, which it then completes. */
export interface Cut {
  /** The token that a suggestion would begin with. */
  at: number
  offset: number
  /** From there up to the caret. */
  typed: string
  /** How much sooner suggestions from here come, because they use more of what was typed. */
  head: number
}

const longestPhrase = 4

/** `text` ends at the caret. */
export function cutsIn(text: string, { tokens, mentions }: Lattice): Cut[] {
  const last = tokens.at(-1)
  const isTyping = last?.kind === 'word' && last.end === text.length
  const isKnown = mentions.some(({ to, sense, note }) => to === tokens.length && sense.type !== 'text' && !note)
  const atWords = tokens.flatMap(({ kind, start }, at) =>
    at < tokens.length - longestPhrase || kind === 'quoted' || kind === 'mark'
      ? []
      : [{ at, offset: start, typed: text.slice(start), head: isKnown ? 0.5 : 5 }],
  )
  const atCaret = { at: tokens.length, offset: text.length, typed: '', head: 0 }
  return isTyping && !isKnown ? atWords : [...atWords, atCaret]
}

const plain = (text: string) => fold(text).replace(/[\s_]+/g, ' ')

/** What to insert at the caret so that the text goes on with `label`. Absent when `label` begins otherwise. */
export function insertion(text: string, { typed }: Cut, label: string): string | undefined {
  if (typed === '') return /[^\s("'“‘]$/.test(text) ? ` ${label}` : label
  // Most of many thousand labels differ in their first letter.
  if (fold(label.slice(0, 2))[0] !== fold(typed.slice(0, 2))[0]) return undefined
  const [said, whole] = [plain(typed), plain(label)]
  if (!whole.startsWith(said) || whole === said) return undefined
  // Folding can change the length of a word, so the place is found in the label itself.
  let length = 1
  while (plain(label.slice(0, length)).length < said.length) length++
  return label.slice(length)
}

/** The heaviest first, equals in alphabetical order, and one for each `keyOf`. */
export function best<Item extends { weight: number; label: string }>(
  items: Item[],
  limit: number,
  keyOf: (item: Item) => string,
): Item[] {
  const kept = new Map<string, Item>()
  for (const item of items.sort((a, b) => b.weight - a.weight || alphabet.compare(a.label, b.label))) {
    if (kept.size === limit) break
    if (!kept.has(keyOf(item))) kept.set(keyOf(item), item)
  }
  return [...kept.values()]
}

const alphabet = new Intl.Collator('en')
