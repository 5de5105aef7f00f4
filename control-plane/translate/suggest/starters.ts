import type { Knowledge } from '../../../shared/schema/knowledge.ts'
import type { SchemaDocument, Table } from '../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../shared/schema/table-name.ts'
import { english } from '../rules/language/english.ts'
import { derived, splitName } from '../rules/language/words.ts'
import { impliedColumns } from '../rules/link/implied.ts'
import type { Purpose } from '../rules/link/mention.ts'
import { manyOf, nameOf, oneOf } from '../rules/query/wording.ts'
import { read } from '../rules/read.ts'
import { areUnique, isDate, unmaskedColumnsOf, type Column } from '../rules/schema/columns.ts'
import { graphOf, stepsFrom, type Graph } from '../rules/schema/graph.ts'
import { columnWords, hasMark, isQuantity, profileOf } from '../rules/schema/profile.ts'
import { likelyTables } from './lookups.ts'

/** What a table offers to ask about, in the words of a question. */
interface Topic {
  table: Table
  many: string
  labelled: boolean
  scale?: string
  kind?: string
  dated: boolean
  /** A table that it refers to, whose rows have names. */
  parent?: Table
}

const countOf = (many: string) => `How many ${many} are there?`

const templates: ((topic: Topic) => string | undefined | false)[] = [
  ({ many }) => countOf(many),
  ({ many, scale, labelled }) => labelled && scale && `Top 5 ${many} by ${scale}`,
  ({ many, kind }) => kind && `Number of ${many} by ${kind}`,
  ({ many, dated }) => dated && `Number of ${many} per month`,
  ({ many, parent }) => parent && `Which ${oneOf(parent)} has the most ${many}?`,
  ({ many, scale, kind }) => scale && `Average ${scale} of ${many}${kind ? ` by ${kind}` : ''}`,
  ({ many, parent }) => parent && `Which ${manyOf(parent)} have no ${many}?`,
  ({ many }) => `List the ${many}`,
]

/** Last words of columns that tend to hold a few values, which makes them worth grouping by. */
const categories = new Set(
  'status state type kind category country region city tier plan segment channel department genre level'.split(' '),
)

const mostTopics = 8
const mostTried = 40
const mostExamples = 3
/** Nothing in a starter depends on the date. */
const anyDay = '2000-01-01'

/** Questions to begin with: the verified ones, then some that the rules were seen to read in just one way. */
export const starterQuestions = derived((schema: SchemaDocument) =>
  derived((knowledge: Knowledge): string[] => {
    const view = { schema, knowledge }
    const graph = graphOf(schema)

    const isAnswered = (question: string, table?: Table) => {
      const tables = likelyTables(view, question)
      const situation = { ...view, tables, vocabulary: english, today: anyDay, timeZone: 'UTC' }
      const [reading, rival] = read(question, [], situation).readings
      if (!reading || rival) return false
      const { from, joins, where } = reading.query
      const isAbout = [from, ...joins.map((join) => join.table)].some((each) => each === table) || where.length > 0
      return !table || (isAbout && reading.notes.length === 0)
    }

    // A name that several tables share can be set apart by its schema or dataset.
    const topics: Topic[] = []
    for (const table of rankedTables(graph).slice(0, mostTried)) {
      if (topics.length === mostTopics) break
      const names = [manyOf(table), [...splitName(tableNameParts(table.name).at(-2) ?? ''), manyOf(table)].join(' ')]
      const many = [...new Set(names)].find((name) => isAnswered(countOf(name), table))
      if (many) topics.push(topicOf(table, many, graph))
    }
    const columns = templates.map((template, turn) =>
      // Each kind of question begins with another table, so that the first few show the schema's breadth.
      rotated(topics, turn % 3).reduce<string[]>((found, topic) => {
        const question = found.length < 3 && template(topic)
        return question && isAnswered(question, topic.table) ? [...found, question] : found
      }, []),
    )
    const metrics = knowledge.metrics.slice(0, mostExamples).map(({ name }) => `What is the ${name}?`)
    return [
      ...new Set([
        ...knowledge.examples.slice(0, mostExamples).map(({ question }) => question),
        ...metrics.filter((question) => isAnswered(question)),
        ...[0, 1, 2].flatMap((row) => columns.flatMap((questions) => questions[row] ?? [])),
      ]),
    ]
  }),
)

const rotated = <Item>(items: Item[], by: number) => [...items.slice(by), ...items.slice(0, by)]

/** The tables that people are likeliest to ask about: well connected, large, and more than a pairing of two others. */
const rankedTables = derived((graph: Graph): Table[] => {
  const weightOf = (table: Table) => {
    const steps = stepsFrom(graph, table)
    const ownColumns = table.fields.length - steps.filter(({ up }) => up).length
    return Math.min(steps.length, 6) + Math.min(ownColumns, 8) / 2 + Math.log10(1 + Math.max(table.rowEstimate ?? 0, 0))
  }
  return [...graph.tables.values()]
    .map((table) => ({ table, weight: weightOf(table) }))
    .sort((a, b) => b.weight - a.weight)
    .map(({ table }) => table)
})

export const centralTables = (graph: Graph) => rankedTables(graph).slice(0, mostTopics)

const isScale = (column: Column) =>
  isQuantity(column, english) && !hasMark(column, 'year', english) && !hasMark(column, 'flag', english)

export function isCategory(column: Column): boolean {
  if (column.kind !== 'text') return column.kind === 'enum'
  return categories.has(columnWords(column, english).at(-1) ?? '') && !areUnique(column.table, [column])
}

function topicOf(table: Table, many: string, graph: Graph): Topic {
  const { label } = profileOf(table, english)
  const columns = unmaskedColumnsOf(table)
  const implied = (purpose: Purpose) =>
    impliedColumns(table, english).find(
      ({ sense, cost }) => sense.purpose === purpose && cost <= 0 && columns.includes(sense.column),
    )?.sense.column

  const scale = implied('money') ?? columns.find(isScale)
  const kind = columns.find(isCategory)
  const date = implied('date')
  return {
    table,
    many,
    labelled: label.length > 0,
    scale: scale && nameOf(scale),
    kind: kind && nameOf(kind),
    dated: date !== undefined && isDate(date),
    parent: stepsFrom(graph, table).find(
      ({ up, to }) => up && !graph.copies.has(to) && profileOf(to, english).label.length > 0,
    )?.to,
  }
}
