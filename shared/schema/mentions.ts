const isInWord = (character = '') => /[\p{L}\p{N}_]/u.test(character)

/** Without the marks that quote or escape a name, which differ from one engine's text to the next. */
const plain = (text: string) => text.toLowerCase().replace(/["`\\]+/g, ' ')

/** Whether SQL, or an engine's text about it, has this name as a whole word. */
export function mentions(text: string, name: string): boolean {
  const [within, word] = [plain(text), plain(name).trim() || name]
  for (let at = within.indexOf(word); at >= 0; at = within.indexOf(word, at + 1)) {
    if (!isInWord(within[at - 1]) && !isInWord(within[at + word.length])) return true
  }
  return false
}

export const mentionsAny = (text: string, names: string[]): boolean => names.some((name) => mentions(text, name))

const wordsOf = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? []

/** `mentionsAny` for many texts and thousands of names. */
export function mentioning(names: Iterable<string>): (text: string) => boolean {
  const byFirstWord = new Map<string, string[]>()
  for (const name of new Set(names)) {
    const [first = ''] = wordsOf(name)
    if (!byFirstWord.get(first)?.push(name)) byFirstWord.set(first, [name])
  }
  return (text) => [...new Set(['', ...wordsOf(text)])].some((word) => mentionsAny(text, byFirstWord.get(word) ?? []))
}
