import type { Table } from '../../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../../shared/schema/table-name.ts'
import type { NameWords, Vocabulary } from '../language/vocabulary.ts'
import { derived, entryOf, lemmasOf, splitName, stemOf } from '../language/words.ts'
import { columnsNamed, columnsOf, isDate, isText, type Column } from './columns.ts'

/** What a table's names say about it. Words are lemmas. */
export interface Profile {
  /** The words of its name, then those of its alias. */
  names: string[][]
  /** The words of its schema or dataset. */
  namespace: string[]
  /** Each column's names, likewise. */
  columns: Map<Column, string[][]>
  /** The columns that tell its rows apart, when it has any. */
  key: Column[]
  /** Its key and the columns that refer to other tables: numbers that are no quantities. */
  identifiers: Set<Column>
  /** What a person calls one of its rows: a name, or a first and a last name. */
  label: Column[]
}

type Mark = keyof NameWords['marks']

const profiles = derived((vocabulary: Vocabulary) => derived((table: Table) => describe(table, vocabulary)))

export function profileOf(table: Table, vocabulary: Vocabulary): Profile {
  return profiles(vocabulary)(table)
}

export function wordsOf(name: string, vocabulary: Vocabulary): string[] {
  return splitName(name).flatMap((word) => lemmasOf(word, vocabulary))
}

export function tableWords(table: Table, vocabulary: Vocabulary): string[][] {
  const name = tableNameParts(table.name).at(-1) ?? table.name
  return [name, ...(table.alias ? [table.alias] : [])].map((each) => wordsOf(each, vocabulary))
}

export function columnWords(column: Column, vocabulary: Vocabulary): string[] {
  return profileOf(column.table, vocabulary).columns.get(column)?.flat() ?? []
}

export function hasMark(column: Column, mark: Mark, vocabulary: Vocabulary): boolean {
  return columnWords(column, vocabulary).some((word) => vocabulary.names.marks[mark].includes(word))
}

/** A number that measures something, and is no key. */
export function isQuantity(column: Column, vocabulary: Vocabulary): boolean {
  return column.kind === 'number' && !profileOf(column.table, vocabulary).identifiers.has(column)
}

/** A quantity or a date, by which rows can be ranked. */
export function isScale(column: Column | undefined, vocabulary: Vocabulary): boolean {
  return column !== undefined && (isQuantity(column, vocabulary) || isDate(column))
}

/** How a quantity's values make one figure, as far as its name says. Those of a floor or a year make none. */
export function natureOf(column: Column, vocabulary: Vocabulary): 'sum' | 'avg' | 'none' | undefined {
  const has = (...marks: Mark[]) => marks.some((mark) => hasMark(column, mark, vocabulary))
  const isPlural = splitName(column.field.name).some((word) => vocabulary.singular(word) !== word)
  const head = columnWords(column, vocabulary).at(-1) ?? ''
  const isCount = isPlural || has('tally')
  if (!isQuantity(column, vocabulary) || (!isCount && vocabulary.names.marks.position.includes(head))) return 'none'
  if (has('averaged')) return 'avg'
  return isCount || has('amount', 'quantity', 'additive') ? 'sum' : undefined
}

/** Whether a word of a column's name is the table's, perhaps cut short: `emp` in `employees.emp_name`. */
export function echoes(word: string, tableWords: string[]): boolean {
  return tableWords.some((each) => each === word || (word.length !== 2 && each.startsWith(word)))
}

function describe(table: Table, vocabulary: Vocabulary): Profile {
  const { marks } = vocabulary.names
  const declared = new Set([...(table.primaryKey ?? []), ...(table.foreignKeys ?? []).flatMap((key) => key.columns)])
  const names = tableWords(table, vocabulary)
  const own = names.flat()
  const columns = new Map(
    columnsOf(table).map((column): [Column, string[][]] => {
      const { name, alias } = column.field
      const mayBeKey = declared.has(name) || column.kind === 'number'
      const referred = (table.foreignKeys ?? []).flatMap((key) =>
        key.columns.includes(name) ? wordsOf(key.table, vocabulary) : [],
      )
      const words = splitName(name).flatMap((word) => takeApart(word, [...own, ...referred], mayBeKey, vocabulary))
      return [column, [words, ...(alias ? [wordsOf(alias, vocabulary)] : [])]]
    }),
  )
  /** Each column's name without the table's. */
  const bare = [...columns].map(([column, all]) => ({
    column,
    words: (all.at(-1) ?? []).filter((word) => !echoes(word, own)),
  }))
  const called = (...wanted: string[][]) =>
    bare
      .filter(({ words }) => words.length === wanted.length && words.every((word, at) => wanted[at]?.includes(word)))
      .map(({ column }) => column)

  const primary = columnsNamed(table, table.primaryKey ?? [])
  const key = primary.length > 0 ? primary : called(marks.key.slice(0, 1)).slice(0, 1)
  const identifiers = new Set(
    [...columns].flatMap(([column, [words]]) =>
      declared.has(column.field.name) || marks.key.includes(words?.at(-1) ?? '') ? [column] : [],
    ),
  )
  const personal = [...called(marks.givenName, marks.label), ...called(marks.familyName, marks.label)]
  const ending = bare.filter(({ words }) => words.at(-1) === marks.label[0]).map(({ column }) => column)
  const label = [
    // A person's title is not what they go by.
    called(marks.label.slice(0, 1)).slice(0, 1),
    personal,
    ...marks.label.map((word) => called([word]).slice(0, 1)),
    called().slice(0, 1),
    ending.length === 1 ? ending : [],
  ].find((candidate) => candidate.length > 0 && candidate.every((column) => isText(column) && !isDate(column)))

  const namespace = tableNameParts(table.name)
    .slice(0, -1)
    .flatMap((part) => wordsOf(part, vocabulary))
  return { names, namespace, columns, key, identifiers, label: label ?? [] }
}

/** Finds the words in a name that is written without breaks. */
function takeApart(word: string, tableWords: string[], mayBeKey: boolean, vocabulary: Vocabulary): string[] {
  const { parts, abbreviations, marks } = vocabulary.names
  const whole = lemmasOf(word, vocabulary)
  const [lemma = word] = whole
  if (
    entryOf(abbreviations, word) ||
    vocabulary.names.wholes.includes(lemma) ||
    parts.includes(lemma) ||
    tableWords.includes(lemma)
  )
    return whole
  const [of = ''] = vocabulary.keywords.of
  const [before = '', after = ''] = word.split(of)
  if (before.length > 3 && after.length > 3) return [before, of, after].flatMap((each) => lemmasOf(each, vocabulary))
  const id = marks.key[0] ?? ''
  const fits = (part: string, rest: string) =>
    rest.length >= (part === id ? 1 : 3) || (rest.length === 1 && echoes(rest, tableWords))
  const tail = [...parts, ...(mayBeKey ? [id] : [])].find(
    (part) => lemma.endsWith(part) && fits(part, lemma.slice(0, -part.length)),
  )
  if (tail) return [...lemmasOf(lemma.slice(0, -tail.length), vocabulary), ...lemmasOf(tail, vocabulary)]
  const referred = tableWords.find((part) => part.length > 3 && lemma.endsWith(part) && lemma.length > part.length + 2)
  if (referred) return [...lemmasOf(lemma.slice(0, -referred.length), vocabulary), referred]
  const head = [...tableWords, ...marks.flag].find(
    (part) =>
      part.length > 1 && word.startsWith(part) && word.length >= part.length + (marks.flag.includes(part) ? 6 : 2),
  )
  // In the table of orders, `ordered` is one word.
  const isInflected = head !== undefined && stemOf(head, vocabulary) === stemOf(word, vocabulary)
  return head && !isInflected ? [head, ...lemmasOf(word.slice(head.length), vocabulary)] : whole
}

/** Whether the column is what its table's rows go by: their label or their key. */
export function isRowName(column: Column | undefined, vocabulary: Vocabulary): boolean {
  if (!column) return false
  const { key, label } = profileOf(column.table, vocabulary)
  return key.includes(column) || label.includes(column)
}

export function isPeople(table: Table, vocabulary: Vocabulary): boolean {
  const { names, label } = profileOf(table, vocabulary)
  return label.length > 1 || names.some((words) => vocabulary.names.marks.person.includes(words.at(-1) ?? ''))
}
