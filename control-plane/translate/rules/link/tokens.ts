import type { Vocabulary } from '../language/vocabulary.ts'
import { derived, fold } from '../language/words.ts'

export interface Token {
  kind: 'word' | 'number' | 'date' | 'quoted' | 'mark'
  /** As typed, without its quotes. */
  text: string
  /** Without case or accents. */
  word: string
  /** Where `text` is in the question. */
  start: number
  end: number
  /** It ended in `'s`. */
  possessive?: boolean
}

/** The tokens as typed, with a space between them. */
export const asTyped = (tokens: Token[]) => tokens.map(({ text }) => text).join(' ')

const letter = String.raw`[\p{L}\p{N}\p{M}]`

const scanner = derived(({ numbers: { groups, decimal } }: Vocabulary) => {
  const digits = String.raw`(?:\d{1,3}(?:[${groups}]\d{3})+(?!\d)|\d+)(?:[${decimal}]\d+)?|(?<!${letter})[${decimal}]\d+`
  const kinds = {
    quoted: String.raw`["“”][^"“”]{1,200}["“”]|(?<!${letter})['‘’\x60].{1,200}?['‘’\x60](?!${letter})`,
    date: String.raw`\d{4}-\d\d?(?:-\d\d?)?(?![\d-])|\d{1,4}[/.]\d\d?[/.]\d{1,4}`,
    number: String.raw`(?:(?<![^\s(=<>])-)?[$€£¥]?(?:${digits})\p{L}{0,2}(?!${letter}|@)`,
    word: String.raw`[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+|${letter}+(?:['’]\p{L}+)?`,
    // What joins two words (`order_date`, `best-selling`, `orders.total`) is a space, as is the apostrophe of a plural.
    space: String.raw`_|(?<=\p{L})[-.](?=\p{L})|(?<=\p{L})['’]`,
    mark: String.raw`[<>!=]=|<>|\S`,
  }
  return new RegExp(
    Object.entries(kinds)
      .map(([kind, pattern]) => `(?<${kind}>${pattern})`)
      .join('|'),
    'gu',
  )
})

const tokenKinds = ['quoted', 'date', 'number', 'word', 'mark'] as const

export function tokenize(question: string, vocabulary: Vocabulary): Token[] {
  const token = (kind: Token['kind'], text: string, start: number, word = fold(text)): Token => ({
    kind,
    text,
    word,
    start,
    end: start + text.length,
  })

  return [...question.matchAll(scanner(vocabulary))].flatMap(({ 0: text, index, groups }) => {
    const kind = tokenKinds.find((each) => groups?.[each] !== undefined)
    if (!kind) return []
    if (kind === 'quoted') return [token(kind, text.slice(1, -1), index + 1)]
    // Without its stroke, `≠` would be `=`.
    if (text === '≠') return [token(kind, text, index, '<>')]
    const plain = text.toLowerCase().replace('’', "'")
    const [ending, meaning] = Object.entries(vocabulary.contractions).find(([each]) => plain.endsWith(each)) ?? []
    if (!ending) return [token(kind, text, index)]
    const cut = text.length - ending.length
    return [
      { ...token(kind, text.slice(0, cut), index), possessive: !meaning },
      ...(meaning ? [token(kind, text.slice(cut), index + cut, meaning)] : []),
    ]
  })
}
