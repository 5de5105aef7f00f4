import { partsOf } from '../compose/parts.ts'
import type { Mention } from '../link/mention.ts'
import { columnTested } from '../query/inspect.ts'
import { nameOf } from '../query/wording.ts'
import { columnsOf, isDate } from '../schema/columns.ts'
import { columnWords, hasMark, isPeople } from '../schema/profile.ts'
import { serious, tooMuch, type Doubt, type Evidence } from './doubt.ts'

const impliedDates = (used: Mention[]) =>
  used.flatMap(({ sense }) => (sense.type === 'implied' && sense.purpose === 'date' ? sense.column : []))

/** "Cancelled plans by month" may go by when they were cancelled, though the word was read as their status. */
function unusedDates({ used, parts, lattice: { tokens, vocabulary } }: Evidence): Doubt[] {
  const taken = impliedDates(used)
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

/** "Guests who stayed in March" are not those who signed up then. */
function undatedDeeds({ used, lattice: { tokens, vocabulary } }: Evidence): Doubt[] {
  const verb = used.find(({ sense }) => sense.type === 'keyword' && sense.role === 'verb')
  const [date] = impliedDates(used)
  const words = verb && tokens[verb.from]?.text
  const isOfPeople = date && isPeople(date.table, vocabulary) && hasMark(date, 'created', vocabulary)
  return words && isOfPeople && !vocabulary.names.arrivals.includes(words)
    ? [{ weight: serious, words, reason: `Took "${words}" to be at the time of "${nameOf(date)}".` }]
    : []
}

/** "Check-ins in May" go by their own date. */
function countedDates({ used, parts }: Evidence): Doubt[] {
  const taken = impliedDates(used)
  return partsOf(parts, 'filter').flatMap(({ condition, attached }) => {
    const column = attached && condition.type === 'not' ? columnTested(condition) : undefined
    const isCounted = used.some(({ sense }) => sense.type === 'column' && sense.column === column)
    const other = taken.find((each) => each.table === column?.table && each !== column)
    return column && isCounted && other
      ? [{ weight: tooMuch, reason: `Counted the "${nameOf(column)}" dates by "${nameOf(other)}".` }]
      : []
  })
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
export const dateDoubts = [unusedDates, undatedDeeds, countedDates, yearlessBirths]
