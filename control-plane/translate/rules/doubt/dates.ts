import { partsOf } from '../compose/parts.ts'
import { columnTested } from '../query/inspect.ts'
import { nameOf } from '../query/wording.ts'
import { columnsOf, isDate } from '../schema/columns.ts'
import { columnWords, hasMark } from '../schema/profile.ts'
import { serious, tooMuch, type Doubt, type Evidence } from './doubt.ts'

/** "Cancelled plans by month" may go by when they were cancelled, though the word was read as their status. */
function unusedDates({ used, parts, lattice: { tokens, vocabulary } }: Evidence): Doubt[] {
  const taken = used.flatMap(({ sense }) => (sense.type === 'implied' && sense.purpose === 'date' ? sense.column : []))
  const tested = partsOf(parts, 'filter').map(({ condition }) => columnTested(condition))
  return taken
    .flatMap(({ table }) => columnsOf(table))
    .filter((column) => isDate(column) && !taken.includes(column) && !tested.includes(column))
    .flatMap((column) =>
      tokens
        .filter(({ word }) => vocabulary.isParticiple(word) && columnWords(column, vocabulary).includes(word))
        .map(({ text }) => ({
          weight: serious,
          words: text,
          reason: `"${text}" may mean the date "${nameOf(column)}".`,
        })),
    )
}

/** "Born in March" and "a birthday today" are of any year. */
function yearlessBirths({ used, parts, lattice: { tokens, vocabulary } }: Evidence): Doubt[] {
  const isOfBirth = partsOf(parts, 'filter').some(
    ({ condition }) => condition.type === 'during' && hasMark(condition.column, 'birth', vocabulary),
  )
  const isYearly =
    used.some(({ sense }) => sense.type === 'month') ||
    tokens.some(({ word }) => vocabulary.names.marks.anniversary.includes(vocabulary.singular(word)))
  return isOfBirth && isYearly && !tokens.some(({ word }) => /\d{4}/.test(word))
    ? [{ weight: tooMuch, reason: 'Took the births to be those of the past year alone.' }]
    : []
}

/** Doubts about which dates were meant. */
export const dateDoubts = [unusedDates, yearlessBirths]
