import type { Knowledge } from '../../../../shared/schema/knowledge.ts'
import { valueType, type Table } from '../../../../shared/schema/schema.ts'
import type { Vocabulary } from '../language/vocabulary.ts'
import { derived } from '../language/words.ts'
import { columnExpression, type Condition, type Literal } from '../query/query.ts'
import { areUnique, isDate, isText, type Column } from '../schema/columns.ts'
import { referenceOf, stepsFrom, type Graph } from '../schema/graph.ts'
import { echoes, hasMark, profileOf, wordsOf } from '../schema/profile.ts'
import type { Sense } from './mention.ts'
import type { Name } from './names.ts'

const plain = (sense: Sense, cost = 0) => [{ sense, cost }]

/** A table that only pairs two others is seldom what a question is about. */
const bridgeCost = 0.7

const cache = derived((vocabulary: Vocabulary) =>
  derived((graph: Graph) => derived((table: Table) => namesIn(table, graph, vocabulary))),
)

/** The names of a table, its columns and their enum variants. */
export function schemaNames(table: Table, graph: Graph, vocabulary: Vocabulary): Name[] {
  return cache(vocabulary)(graph)(table)
}

function namesIn(table: Table, graph: Graph, vocabulary: Vocabulary): Name[] {
  const profile = profileOf(table, vocabulary)
  // A key to its own table that is named after another table is a slip in the schema, not a role.
  const names = !graph.copies.has(table)
    ? profile.names
    : graph.tables.has(table.alias ?? '')
      ? []
      : profile.names.slice(1)
  const qualifiers = names.flat()
  const isBridge =
    table.fields.length > 1 && stepsFrom(graph, table).filter(({ up }) => up).length === table.fields.length
  return [
    ...names.map((words) => ({
      words,
      // "Parent" names the copy for `parent_category_id`, and "category" does not.
      qualifiers: graph.copies.has(table) ? (profile.names[0] ?? []) : profile.namespace,
      senses: plain({ type: 'table', table }, isBridge ? bridgeCost : 0),
    })),
    ...[...profile.columns].flatMap(([column, spellings]) => [
      ...spellings.map((words) => ({
        words,
        qualifiers,
        // The "code" of an employee is not their `role_code`.
        generic: referenceOf(graph, column) ? vocabulary.names.marks.key : undefined,
        senses: columnSenses(column, vocabulary),
      })),
      ...datedNames(column, spellings, vocabulary).map((words) => ({
        words,
        qualifiers,
        whole: true,
        senses: columnSenses(column, vocabulary),
      })),
      // `price_per_night` is the price.
      ...spellings.flatMap((words) => {
        const per = words.findIndex((word) => vocabulary.keywords.per.includes(word))
        return per > 0
          ? [{ words: words.slice(0, per), qualifiers, whole: true, senses: plain({ type: 'column', column }, 0.3) }]
          : []
      }),
      ...spellings.flatMap((words) => roleNames(column, words, graph, vocabulary)),
      ...variantNames(column, vocabulary),
    ]),
  ]
}

/** `ordered_at` is also the "order date". */
function datedNames(column: Column, spellings: string[][], { names }: Vocabulary): string[][] {
  const unmarked = isDate(column) ? spellings.filter((words) => names.silent.includes(words.at(-1) ?? '')) : []
  return unmarked.flatMap((words) => names.marks.moment.map((mark) => [...words.slice(0, -1), mark]))
}

function columnSenses(column: Column, vocabulary: Vocabulary): Name['senses'] {
  const senses = plain({ type: 'column', column })
  const yes = saysYes(column, vocabulary)
  return yes ? [...senses, ...plain({ type: 'condition', condition: yes }, 0.1)] : senses
}

/** The condition that a yes-or-no column says yes, if it is one. */
export function saysYes(column: Column, vocabulary: Vocabulary): Condition | undefined {
  const equals = (right: Literal): Condition => ({
    type: 'compare',
    left: columnExpression(column),
    operator: '=',
    right,
  })
  if (column.kind === 'boolean') return equals({ type: 'boolean', value: true })
  if (!hasMark(column, 'flag', vocabulary)) return undefined
  if (column.kind === 'number') return equals({ type: 'number', value: '1' })
  const values = vocabulary.names.yes.map((value): Literal => ({ type: 'text', value }))
  return isText(column) ? { type: 'oneOf', column, values, anyCase: true } : undefined
}

/** A key that is not just named after its table names that table in a role: `destination_id`. */
function roleNames(column: Column, spelling: string[], graph: Graph, vocabulary: Vocabulary): Name[] {
  const via = referenceOf(graph, column)
  if (!via || graph.copies.has(via.to)) return []
  const target = profileOf(via.to, vocabulary).names.flat()
  const { key, tally } = vocabulary.names.marks
  const words = spelling.filter((word) => !key.includes(word) && !tally.includes(word))
  const isRole = words.some((word) => !echoes(word, target)) && !areUnique(column.table, [column])
  return isRole ? [{ words, qualifiers: target, senses: plain({ type: 'table', table: via.to, via }, 0.2) }] : []
}

function variantNames(column: Column, vocabulary: Vocabulary): Name[] {
  const type = valueType(column.field)
  if (type.type !== 'enum') return []
  return type.variants.flatMap(({ value, alias }) => {
    const literal: Literal =
      typeof value === 'boolean'
        ? { type: 'boolean', value }
        : { type: typeof value === 'number' ? 'number' : 'text', value: String(value) }
    const senses = plain({ type: 'value', column, value: literal }, 0.1)
    const spellings = [typeof value === 'string' ? value : undefined, alias].filter((each) => each !== undefined)
    return spellings.map((each) => ({ words: wordsOf(each, vocabulary), qualifiers: [], whole: true, senses }))
  })
}

/** What people have defined outranks what a name suggests. */
const definedCost = -0.3

/** The catalog's glossary terms and metrics, for the tables that the caller can see. */
export function knowledgeNames({ glossary, metrics }: Knowledge, graph: Graph, vocabulary: Vocabulary): Name[] {
  const named = (spellings: string[], table: Table, senses: Sense[]) =>
    spellings.map((spelling) => ({
      words: wordsOf(spelling, vocabulary),
      qualifiers: profileOf(table, vocabulary).names.flat(),
      whole: true,
      senses: senses.flatMap((sense) => plain(sense, definedCost)),
    }))
  return [
    ...glossary.flatMap(({ term, synonyms = [], table: tableName = '', condition: sql, definition }) => {
      const table = graph.tables.get(tableName)
      if (!table) return []
      // A definition in prose alone can narrow the table in ways that only a reader knows.
      if (!sql) return definition ? [] : named([term, ...synonyms], table, [{ type: 'table', table }])
      const where: Condition = { type: 'term', name: term, table, sql }
      return named([term, ...synonyms], table, [
        { type: 'table', table, where },
        { type: 'condition', condition: where },
      ])
    }),
    ...metrics.flatMap(({ name, synonyms = [], table: tableName, expression: sql }) => {
      const table = graph.tables.get(tableName)
      return table
        ? named([name, ...synonyms], table, [{ type: 'measure', measure: { type: 'metric', name, table, sql } }])
        : []
    }),
  ]
}
