import type { ValueMatches } from '../../../../shared/operations.ts'
import type { Table } from '../../../../shared/schema/schema.ts'
import { fold, splitName } from '../language/words.ts'
import { columnNamed, type Column } from '../schema/columns.ts'
import { hasMark, profileOf } from '../schema/profile.ts'
import { assumption, correction, covers, type Looseness, type Mention } from './mention.ts'
import type { Words } from './names.ts'
import { asTyped, type Token } from './tokens.ts'

const costs = { exact: 0.2, fuzzy: 1.4, partial: 1.6, quoted: -0.5, otherCase: 0.15, functionWord: 1.5, echo: 0.5 }

const looseness: Record<'exact' | 'fuzzy' | 'partial', Looseness[]> = {
  exact: [],
  fuzzy: ['misspelled'],
  partial: ['partial'],
}

/** The values that the database holds, where the question has them.  */
export function linkValues(
  matches: ValueMatches['matches'],
  tables: Table[],
  { tokens, isFunctionWord, vocabulary }: Words,
  named: Mention[],
  keywords: Mention[],
): Mention[] {
  const isTaken = covers([...keywords, ...named.filter(({ loose }) => !loose?.includes('misspelled'))])
  const isNamed = (column: Column) => named.some(({ sense }) => sense.type === 'column' && sense.column === column)
  return matches.flatMap(({ table: tableName, column: columnName, value, start, end, kind: found }) => {
    const from = tokens.findIndex((token) => token.end > start)
    const last = tokens.findLastIndex((token) => token.start < end)
    const covered = tokens.slice(from, last + 1)
    const leftOver = covered.map(
      (token) => token.text.slice(0, Math.max(0, start - token.start)) + token.text.slice(end - token.start),
    )
    if (from < 0 || covered.length === 0 || /[\p{L}\p{N}]/u.test(leftOver.join(''))) return []

    const typed = asTyped(covered)
    const plural = fold(typed) !== fold(value) && vocabulary.singular(fold(typed)) === fold(value)
    const kind = plural && !covered.some((_, offset) => isTaken(from + offset)) ? 'exact' : found
    const quoted = covered.some((token) => token.kind === 'quoted')
    const every = (test: (at: number) => boolean) => !quoted && covered.every((_, offset) => test(from + offset))
    const hasExact = matches.some((other) => other.kind === 'exact' && other.start <= start && other.end >= end)
    if (kind !== 'exact' && (hasExact || every(isTaken))) return []

    const capitalised = from > 0 && /\p{Lu}/u.test(typed)
    // Any common word is part of some value.
    const isDistinctive = (capitalised || quoted || covered.length > 1) && 2 * covered.length >= splitName(value).length
    if (kind === 'partial' && !isDistinctive) return []
    // Any letter is the value of some column. It says which only as a capital that stands alone, and is held nowhere else.
    const standsOut =
      capitalised &&
      (tokens[from - 1]?.end ?? 0) < start &&
      !matches.some((other) => other.start === start && other.column !== columnName)
    const isMereLetter = typed.length === 1 && !quoted && !standsOut
    const cost =
      costs[kind] +
      (quoted && kind !== 'exact' ? costs.quoted : 0) +
      (kind === 'exact' && !value.includes(covered[0]?.text ?? '') ? costs.otherCase : 0) +
      (every(isFunctionWord) && !capitalised ? costs.functionWord : 0)
    const notes = {
      exact: undefined,
      fuzzy: correction(typed, value),
      partial: assumption(`Took "${typed}" to mean "${value}".`),
    }
    // The index leaves out the punctuation that a value ends with: "Acme (UK)".
    const closing = tokens[last + 1]
    const to = closing?.kind === 'mark' && closing.start === end && value.endsWith(closing.text) ? last + 2 : last + 1

    return tables.flatMap((table) => {
      const column = table.name === tableName ? columnNamed(table, columnName) : undefined
      if (!column || (isMereLetter && !isNamed(column))) return []
      // A value that a row goes by is its name, though another of its columns repeats it.
      const { label } = profileOf(table, vocabulary)
      const isEcho =
        label.length === 1 &&
        label[0] !== column &&
        matches.some(
          (other) =>
            other.table === tableName &&
            other.column === label[0]?.field.name &&
            other.value === value &&
            other.start === start,
        ) &&
        hasMark(column, 'label', vocabulary)
      return [
        {
          from,
          to,
          cost: cost + (isEcho ? costs.echo : 0),
          note: notes[kind],
          loose: looseness[kind],
          sense: { type: 'value' as const, column, value: { type: 'text' as const, value }, plural },
        },
      ]
    })
  })
}

const longestName = 6
const textCosts = { quoted: 0.9, name: 1.8, unknown: 2, word: 2.5 }

/** What a column is known to hold is likelier meant of that column than of another. */
const heldElsewhere = 0.3

/** Text that a column can be compared with, though the database is not known to hold it. */
export function linkText(question: string, tokens: Token[], isLinked: (at: number) => boolean): Mention[] {
  const isName = (at: number) => at > 0 && tokens[at]?.kind === 'word' && /^\p{Lu}|@/u.test(tokens[at].text)
  return tokens.flatMap(({ kind, start }, from) => {
    if (kind === 'mark') return []
    let to = from + 1
    while (isName(from) && to < from + longestName && isName(to)) to++
    // A domain or a code is one text, whatever joins its parts: `example.com`.
    const isJoined = (at: number) =>
      tokens[at]?.kind === 'word' && /^[.-]$/.test(question.slice(tokens[at - 1]?.end, tokens[at].start))
    while (to < from + longestName && isJoined(to)) to++
    const isNew = tokens.slice(from, to).some((_, offset) => !isLinked(from + offset))
    const form = kind === 'quoted' ? 'quoted' : !isNew ? 'word' : isName(from) ? 'name' : 'unknown'
    return [
      {
        from,
        to,
        cost: textCosts[form] + (form === 'quoted' && isLinked(from) ? heldElsewhere : 0),
        sense: { type: 'text', form, text: question.slice(start, tokens[to - 1]?.end) },
      },
    ]
  })
}
