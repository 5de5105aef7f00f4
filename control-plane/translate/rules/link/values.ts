import type { ValueMatches } from '../../../../shared/operations.ts'
import type { Table } from '../../../../shared/schema/schema.ts'
import { columnNamed } from '../schema/columns.ts'
import { assumption, correction, type Mention } from './mention.ts'
import type { Words } from './names.ts'

const costs = { exact: 0.2, fuzzy: 1.4, partial: 1.6, otherCase: 0.15, functionWord: 1.5 }

/** The values that the database holds, where the question has them. `isTaken` marks words that mean something else. */
export function linkValues(
  matches: ValueMatches['matches'],
  tables: Table[],
  { tokens, isFunctionWord }: Words,
  isTaken: (at: number) => boolean,
): Mention[] {
  return matches.flatMap(({ table: tableName, column: columnName, value, start, end, kind }) => {
    const from = tokens.findIndex((token) => token.end > start)
    const last = tokens.findLastIndex((token) => token.start < end)
    const covered = tokens.slice(from, last + 1)
    const leftOver = covered.map(
      (token) => token.text.slice(0, Math.max(0, start - token.start)) + token.text.slice(end - token.start),
    )
    if (from < 0 || covered.length === 0 || /[\p{L}\p{N}]/u.test(leftOver.join(''))) return []

    const typed = covered.map(({ text }) => text).join(' ')
    const quoted = covered.some((token) => token.kind === 'quoted')
    const every = (test: (at: number) => boolean) => !quoted && covered.every((_, offset) => test(from + offset))
    if (kind !== 'exact' && every(isTaken)) return []
    const capitalised = from > 0 && /\p{Lu}/u.test(typed)
    const cost =
      costs[kind] +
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
      if (!column) return []
      return [
        {
          from,
          to,
          cost,
          note: notes[kind],
          sense: { type: 'value' as const, column, value: { type: 'text' as const, value } },
        },
      ]
    })
  })
}
