export interface Word {
  /** Without case or accents. */
  folded: string
  start: number
  end: number
}

// Scripts written without spaces give a word for each character, so that a value is found inside a sentence.
const unspaced = '\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Thai}'
const wordPattern = new RegExp(`[${unspaced}]\\p{M}*|(?:(?![${unspaced}])[\\p{L}\\p{N}]\\p{M}*)+|&`, 'gu')
const asciiWordPattern = /[a-z0-9]+|&/gi
const beyondAscii = /[^ -~]/

/** Letters that Unicode does not take apart, as people type them without the key. */
const respelled: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ð: 'd', ı: 'i', ς: 'σ' }

export function fold(text: string): string {
  if (!beyondAscii.test(text)) return text.toLowerCase()
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[ßæœøłđðıς]/g, (letter) => respelled[letter] ?? letter)
}

export function wordsOf(text: string): Word[] {
  const pattern = beyondAscii.test(text) ? wordPattern : asciiWordPattern
  const words: Word[] = []
  for (let found = pattern.exec(text); found; found = pattern.exec(text)) {
    words.push({ folded: found[0] === '&' ? 'and' : fold(found[0]), start: found.index, end: pattern.lastIndex })
  }
  return words
}

const isDigit = (character = '') => character >= '0' && character <= '9'

/** Words run together, so that "AC/DC" is "ACDC"; but numbers stay apart, so that "1.5" is not "15". */
export function extendKey(key: string, { folded }: Word): string {
  return isDigit(folded[0]) && isDigit(key.at(-1)) ? `${key}.${folded}` : key + folded
}

export function keyOf(words: Word[]): string {
  return words.reduce(extendKey, '')
}

const fillers = new Set(
  `a all an and any are as at be by did do does each for from give had has have how i in is it its list many me more
  most much my no not of on or our per s show than that the their there these they this those to was we were what when
  where which who whose with`.split(/\s+/),
)

/** Whether a word is so common in questions that it says nothing about which value is meant. */
export function isFiller(word: Word | undefined): boolean {
  return word !== undefined && fillers.has(word.folded)
}
