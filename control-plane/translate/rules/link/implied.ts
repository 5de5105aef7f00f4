import type { Table } from '../../../../shared/schema/schema.ts'
import type { Vocabulary } from '../language/vocabulary.ts'
import { derived, stemOf } from '../language/words.ts'
import { nameOf } from '../query/wording.ts'
import { columnsOf, isDate, type Column } from '../schema/columns.ts'
import { columnWords, hasMark, isQuantity, profileOf } from '../schema/profile.ts'
import { assumption, type Mention, type Purpose, type Sense } from './mention.ts'

export type Implied = Omit<Mention<Extract<Sense, { type: 'implied' }>>, 'from' | 'to'>

/** What each column costs for a purpose; absent when it does not serve it. */
const suitability: Record<Purpose, (column: Column, vocabulary: Vocabulary) => number | undefined> = {
  date(column, vocabulary) {
    const has = (mark: 'year' | 'defining' | 'created' | 'incidental') => hasMark(column, mark, vocabulary)
    if (!isDate(column)) return has('year') && column.kind === 'number' ? 0.3 : undefined
    const own = profileOf(column.table, vocabulary).names.flat()
    // Shipments are `shipped`.
    const namedAfterTable = columnWords(column, vocabulary).some((word) => {
      const stem = stemOf(word, vocabulary)
      return own.some(
        (each) =>
          stemOf(each, vocabulary) === stem ||
          (vocabulary.isParticiple(word) && stem.length > 3 && each.startsWith(stem)),
      )
    })
    if (has('incidental')) return 1.2
    if (namedAfterTable && columnWords(column, vocabulary).length <= 2) return 0
    // An appointment is when it is scheduled, whenever its row was made.
    return has('defining') ? 0.05 : has('created') ? 0.3 : 0.6
  },
  money: (column, vocabulary) =>
    isQuantity(column, vocabulary) && hasMark(column, 'price', vocabulary)
      ? priority(column, 'price', vocabulary)
      : suitability.amount(column, vocabulary),
  amount: (column, vocabulary) => (isQuantity(column, vocabulary) ? priority(column, 'amount', vocabulary) : undefined),
  age: (column, vocabulary) => (column.kind === 'number' && hasMark(column, 'age', vocabulary) ? 0 : undefined),
  birth: (column, vocabulary) =>
    isDate(column) &&
    hasMark(column, 'birth', vocabulary) &&
    !columnsOf(column.table).some((each) => hasMark(each, 'age', vocabulary))
      ? 0
      : undefined,
  label: (column, vocabulary) => (profileOf(column.table, vocabulary).label.includes(column) ? 0 : undefined),
}

/** A column whose name ends in one of the mark's words: the earlier the word and the shorter the name, the better. */
function priority(column: Column, mark: 'price' | 'amount', vocabulary: Vocabulary): number | undefined {
  const words = columnWords(column, vocabulary)
  const marked = vocabulary.names.marks[mark]
  const rank = marked.findIndex((word) => words.includes(word))
  if (rank < 0 || !marked.includes(words.at(-1) ?? '')) return undefined
  return 0.3 * Math.min(rank, 2) + 0.3 * words.filter((word) => !marked.includes(word)).length
}

const purposes: Purpose[] = ['date', 'money', 'amount', 'age', 'birth', 'label']

const cache = derived((vocabulary: Vocabulary) =>
  derived((table: Table) =>
    purposes.flatMap((purpose) => {
      const suited = columnsOf(table).flatMap((column) => {
        const cost = suitability[purpose](column, vocabulary)
        return cost === undefined ? [] : [{ column, cost }]
      })
      const least = Math.min(...suited.map(({ cost }) => cost), 0.6)
      return suited.map(({ column, cost }): Implied => ({
        sense: { type: 'implied', purpose, column },
        cost: cost - least,
        note:
          suited.length > 1 && purpose !== 'label'
            ? assumption(`Took the ${purpose === 'date' ? 'date' : 'amount'} to be "${nameOf(column)}".`)
            : undefined,
      }))
    }),
  ),
)

/** The columns of a table that a question can mean without naming them. */
export function impliedColumns(table: Table, vocabulary: Vocabulary): Implied[] {
  return cache(vocabulary)(table)
}
