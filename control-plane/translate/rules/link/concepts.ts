import type { Notice } from '../../../../shared/errors.ts'
import type { Table } from '../../../../shared/schema/schema.ts'
import type { Vocabulary } from '../language/vocabulary.ts'
import { derived } from '../language/words.ts'
import { columnExpression, type Direction, type Expression, type Literal, type Operator } from '../query/query.ts'
import { describeExpression, nameOf } from '../query/wording.ts'
import { columnsOf, isDate, isText, type Column } from '../schema/columns.ts'
import { columnWords, hasMark, isPeople, isQuantity, isScale, profileOf } from '../schema/profile.ts'
import { impliedColumns } from './implied.ts'
import { findPhrases, phrasebook } from './keywords.ts'
import { assumption, type Mention, type Purpose } from './mention.ts'
import type { Words } from './names.ts'
import { asTyped } from './tokens.ts'

/** What a word of the language comes to in one table. */
type Concept = (table: Table, typed: string) => Omit<Mention, 'from' | 'to'>[]

const conceptBook = derived((vocabulary: Vocabulary) => {
  const { grades, codes, questions, arrivals, reporting, measures, stocks, silent, marks } = vocabulary.names
  const implied = (table: Table, purpose: Purpose) =>
    impliedColumns(table, vocabulary).flatMap(({ sense, cost, note }) =>
      sense.purpose === purpose ? [{ column: sense.column, cost, note }] : [],
    )

  /** The columns with this word in their name; `@date` stands for the table's dates. */
  const columnsFor = (table: Table, word: string): { column: Column; cost: number; note?: Notice }[] => {
    if (word === '@date') return implied(table, 'date')
    return columnsOf(table).flatMap((column) => {
      const words = columnWords(column, vocabulary)
      return words.includes(word)
        ? [{ column, cost: 0.15 * (words.filter((each) => !silent.includes(each)).length - 1) }]
        : []
    })
  }

  const graded =
    (degree: 'comparative' | 'superlative', scales: [string, number][]): Concept =>
    (table) =>
      scales
        .filter(([word]) => columnsFor(table, word).length > 0)
        .flatMap(([word, sign], rank) =>
          columnsFor(table, word)
            .filter(({ column }) => isScale(column, vocabulary))
            .map(({ column, cost, note }) => ({
              note,
              sense: { type: 'grade', degree, by: columnExpression(column), direction: sign > 0 ? 'desc' : 'asc' },
              cost: 0.3 + cost + 0.3 * Math.min(rank, 2) + (word === '@date' ? 0.4 : 0),
            })),
        )

  const coded =
    ({ columns, values }: (typeof codes)[number]): Concept =>
    (table, typed) =>
      columns
        .flatMap((word) => columnsFor(table, word))
        .filter(({ column }) => isText(column))
        .map(({ column, cost }) => ({
          sense: {
            type: 'condition',
            condition: {
              type: 'oneOf',
              column,
              values: values.map((value): Literal => ({ type: 'text', value })),
              anyCase: true,
            },
          },
          cost: 0.7 + cost,
          note: assumption(`Took "${typed}" to mean that ${nameOf(column)} is ${values.join(' or ')}.`),
        }))

  const asked =
    (words: string[]): Concept =>
    (table) =>
      words
        .flatMap((word) => columnsFor(table, word))
        .map(({ column, cost }) => ({ sense: { type: 'column', column }, cost: 0.8 + cost }))

  const arrived: Concept = (table, typed) => {
    const dates = columnsOf(table).filter((column) => isDate(column) && hasMark(column, 'created', vocabulary))
    return (isPeople(table, vocabulary) ? dates : []).map((column) => ({
      sense: { type: 'column', column },
      cost: 0.95,
      note: assumption(`Took "${typed}" to mean "${nameOf(column)}".`),
    }))
  }

  // The second name is that of a table's copy in a role.
  const reportsTo: Concept = (table) =>
    reporting.superiors.includes(profileOf(table, vocabulary).names[1]?.join(' ') ?? '')
      ? [{ sense: { type: 'table', table, isHad: true }, cost: 0 }]
      : []

  const quantityOf = (table: Table) =>
    columnsOf(table).find(
      (column) =>
        isQuantity(column, vocabulary) &&
        columnWords(column, vocabulary).every((word) => marks.quantity.includes(word)),
    )
  const sum = (of: Expression): Expression => ({ type: 'aggregate', fn: 'sum', of })
  const took = (typed: string, measure: Expression) =>
    assumption(`Took "${typed}" to mean the ${describeExpression(measure)}.`)

  const revenue: Concept = (table, typed) => {
    const quantity = quantityOf(table)
    const price = implied(table, 'money').find(({ column }) => hasMark(column, 'price', vocabulary))?.column
    const amounts = implied(table, 'amount').map(({ column, cost }) => ({
      measure: sum(columnExpression(column)),
      cost,
    }))
    const lines =
      quantity && price ? [{ measure: sum({ type: 'product', factors: [quantity, price] }), cost: 0.3 }] : []
    return (amounts.length > 0 ? amounts : lines).map(({ measure, cost }) => ({
      sense: { type: 'measure', measure, money: true },
      cost: 0.2 + cost,
      note: took(typed, measure),
    }))
  }

  const unitsSold =
    (direction?: Direction): Concept =>
    (table, typed) => {
      const quantity = quantityOf(table)
      if (!quantity) return []
      const measure = sum(columnExpression(quantity))
      const note = took(typed, measure)
      return [
        {
          sense: direction
            ? { type: 'grade', degree: 'superlative', by: measure, direction }
            : { type: 'measure', measure },
          cost: 0.3,
          note,
        },
      ]
    }

  const stocked =
    (operator: Operator): Concept =>
    (table) =>
      stocks.columns
        .flatMap((word) => columnsFor(table, word))
        .filter(({ column }) => isQuantity(column, vocabulary))
        .map(({ column, cost }) => ({
          sense: {
            type: 'condition',
            condition: {
              type: 'compare',
              left: columnExpression(column),
              operator,
              right: { type: 'number', value: '0' },
            },
          },
          cost,
        }))

  const headcount: Concept = (table) =>
    profileOf(table, vocabulary).names.some((words) => marks.staff.includes(words.join(' ')))
      ? [{ sense: { type: 'measure', measure: { type: 'count', table } }, cost: 0.2 }]
      : []

  const fullName: Concept = (table) => {
    const { label } = profileOf(table, vocabulary)
    return label.length > 0 ? [{ sense: { type: 'columns', columns: label }, cost: label.length > 1 ? 0.1 : 0.5 }] : []
  }

  return phrasebook<Concept>(
    [
      ...grades.map(({ comparative, scales }): [string[], Concept] => [comparative, graded('comparative', scales)]),
      ...grades.map(({ superlative, scales }): [string[], Concept] => [superlative, graded('superlative', scales)]),
      ...codes.map((code): [string[], Concept] => [code.words, coded(code)]),
      ...Object.entries(questions).map(([phrase, words]): [string[], Concept] => [[phrase], asked(words)]),
      [arrivals, arrived],
      [stocks.none, stocked('<=')],
      [stocks.some, stocked('>')],
      [measures.revenue, revenue],
      [measures.units, unitsSold()],
      [measures.bestSelling, unitsSold('desc')],
      [measures.worstSelling, unitsSold('asc')],
      [reporting.verbs, reportsTo],
      [measures.headcount, headcount],
      [measures.fullName, fullName],
    ],
    vocabulary,
  )
})

/** Words that mean a column without being its name: "cheapest", "how old", "revenue". */
export function linkConcepts(tables: Table[], { tokens, vocabulary }: Words): Mention[] {
  return findPhrases(tokens, conceptBook(vocabulary)).flatMap(({ from, to, meaning }) => {
    const typed = asTyped(tokens.slice(from, to))
    return tables.flatMap((table) => meaning(table, typed)).map((mention) => ({ ...mention, from, to }))
  })
}
