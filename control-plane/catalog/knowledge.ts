import { PosternError, type Notice } from '../../shared/errors.ts'
import type { Knowledge } from '../../shared/schema/knowledge.ts'
import type { SchemaDocument } from '../../shared/schema/schema.ts'
import { quoteTable } from '../../shared/sql/dialect.ts'
import { refuse, type Fault, type Path } from './faults.ts'

type Example = Knowledge['examples'][number]

/** The errors that the guard and the schema find in a query. */
export type FindErrors = (sql: string) => Promise<Notice[]>

/** A piece of SQL, with the queries that must all be sound for it to be. */
interface Trial {
  path: Path
  table?: string
  queries: string[]
}

const mostExamples = 5000

/** Checks only what is new, so that an entry which a dropped column has outdated does not block every other edit. */
export async function requireSound(next: Knowledge, current: Knowledge, schema: SchemaDocument, check: FindErrors) {
  if (next.examples.length > mostExamples) throw tooMany()
  const tables = new Set(schema.schema.tables.map(({ name }) => name))
  const faults = [
    ...repeats(next.glossary, 'glossary', 'term'),
    ...repeats(next.metrics, 'metrics', 'name'),
    ...repeats(next.examples, 'examples', 'question'),
  ]
  for (const { path, table, queries } of trialsOf(next, current, schema)) {
    if (table !== undefined && !tables.has(table)) {
      faults.push({ path: [...path.slice(0, -1), 'table'], message: `There is no table "${table}".` })
    } else if (path[0] === 'glossary' && table === undefined) {
      faults.push({ path, message: 'A condition needs the `table` that it filters.' })
    } else faults.push(...(await firstError(queries, check)).map(({ message }) => ({ path, message })))
  }
  if (faults.length > 0) refuse(faults)
}

async function firstError(queries: string[], check: FindErrors): Promise<Notice[]> {
  for (const sql of queries) {
    const [error] = await check(sql)
    // The position would be one in our query, and not in the piece that the person wrote.
    if (error) return [{ ...error, message: error.message.replace(/ \(at character \d+\)$/, '') }]
  }
  return []
}

function* trialsOf(next: Knowledge, current: Knowledge, schema: SchemaDocument): Generator<Trial> {
  const from = (table = '') => `FROM ${quoteTable(schema.default_engine.type, table)}`
  // Bare and in brackets: only one whole expression is sound both ways, and `a) OR (b` is not.
  const bothWays = (piece: string) => [`(${piece})`, piece]
  for (const [index, { table, condition }] of newIn(next.glossary, current.glossary)) {
    const queries = condition ? bothWays(condition).map((piece) => `SELECT 1 ${from(table)} WHERE ${piece}`) : []
    if (table ?? condition) yield { path: ['glossary', index, 'condition'], table, queries }
  }
  for (const [index, { table, expression }] of newIn(next.metrics, current.metrics)) {
    const queries = bothWays(expression).map((piece) => `SELECT ${piece} ${from(table)}`)
    yield { path: ['metrics', index, 'expression'], table, queries }
  }
  for (const [index, { sql }] of newIn(next.examples, current.examples)) {
    yield { path: ['examples', index, 'sql'], queries: [sql] }
  }
}

function newIn<Item>(items: Item[], known: Item[]): [number, Item][] {
  const texts = new Set(known.map((item) => JSON.stringify(item)))
  return [...items.entries()].filter(([, item]) => !texts.has(JSON.stringify(item)))
}

const folded = (text: string) =>
  text
    .trim()
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(/ ?[?.]$/, '')

function repeats<Key extends string>(items: Record<Key, string>[], list: string, key: Key): Fault[] {
  const seen = new Set<string>()
  return items.flatMap(({ [key]: text }, index) => {
    const isRepeat = seen.has(folded(text))
    seen.add(folded(text))
    return isRepeat ? [{ path: [list, index, key], message: `"${text}" is listed twice.` }] : []
  })
}

export const withoutExample = (knowledge: Knowledge, question: string): Knowledge => ({
  ...knowledge,
  examples: knowledge.examples.filter((example) => folded(example.question) !== folded(question)),
})

/** It takes the place of an earlier example with the same question. */
export function withExample(knowledge: Knowledge, example: Example): Knowledge {
  const { examples } = withoutExample(knowledge, example.question)
  if (examples.length >= mostExamples) throw tooMany()
  return { ...knowledge, examples: [...examples, example] }
}

const tooMany = () => new PosternError('too_large', 'A database has at most 5,000 examples. Remove some.')
