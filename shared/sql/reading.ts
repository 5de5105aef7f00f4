import { PosternError } from '../errors.ts'
import type { EngineName } from '../schema/schema.ts'
import { notReadOnly, type Span } from './refusals.ts'
import type { Token } from './tokens.ts'

/** What a query touches, in the same terms for every dialect. The guard judges this, and the rewriter edits by it. */
export interface Reading {
  engine: EngineName
  sql: string
  tokens: readonly Token[]
  references: Reference[]
  /** Where each CTE is given its name. */
  ctes: Span[]
  /** The columns that a rewritten table could put out of reach: those with a schema in front, and pseudo-columns. */
  columns: { parts: Part[]; block: Block }[]
  /** Everything used that is not known to be harmless. */
  uses: Use[]
  attributes: Attribute[]
  /** ClickHouse only, where an alias outranks a column. One that is `inherited`, from WITH, reaches into subqueries. */
  aliases: { name: string; at: number; inherited: boolean; ofName: boolean }[]
}

/** Throws unless the text is one query, with no clause that writes, locks or changes a setting. */
export type Reader = (sql: string) => Reading

/** `revealing` only reads, but can read the catalog, or a table that the query does not name as one. */
export type Verdict = 'harmless' | 'revealing' | 'harmful' | 'unknown'

export interface Use {
  what: 'function' | 'table function' | 'operator' | 'type' | 'table' | 'variable' | 'alias'
  name: string[]
  verdict: Verdict
  at: number
}

/** A name after a dot, which Postgres reads as a call if there is no such column or field: `t.name` as `name(t)`. */
export interface Attribute {
  name: string
  /** What the function would be given. */
  of: 'row' | 'value'
  /** It is a column if each of these tables has it. Empty when the catalog cannot tell. */
  tables: string[][]
}

/** One part of a dotted name. */
export type Part = Span & { name: string }

/** The names that a SELECT, or a WITH, brings into scope. */
export interface Block {
  parent?: Block
  ctes: Map<string, Span>
  /** The aliases in FROM, each with an offset in the item that has it. */
  variables: Map<string, number>
  references: Reference[]
  /** The WHERE condition, if each table's rows reach it as they are, or joined. */
  where?: readonly Token[]
  hasOuterJoin: boolean
  /** Postgres only. */
  grouping?: Grouping
}

/** A GROUP BY. A column is its dotted name in parts, the last of which may be `*`. */
export interface Grouping {
  /** The items that are plain columns, each with the offset where it ends. */
  keys: { name: string[]; end: number }[]
  /** The columns that are used outside any aggregate. */
  used: string[][]
}

/** A name in a place where it stands for rows. The span takes in what belongs to the name, such as `ONLY`. */
export interface Reference extends Span {
  name: string[]
  nameSpan: Span
  /**
   * `set` is ClickHouse's `x IN name`, and `expression` the same where the name is known for an alias. `argument` is
   * BigQuery's `f(TABLE name)`, and `array` its `FROM t, t.items`.
   */
  place: 'from' | 'set' | 'expression' | 'argument' | 'array'
  block: Block
  /** The CTE that it names. */
  cte?: Span
  alias?: string
  /** The keyword of Postgres's `TABLE name`. */
  keyword?: Span
  /** What follows the alias but applies only to a real table: a sample, `FINAL`, a point in time. */
  modifiers?: Span
  /** Set when the block's WHERE knows the table's columns by other names. */
  renamesColumns?: boolean
}

/** Rewriting compares references with each other, and makes a subquery of each. */
const mostReferences = 1000

export const namesTable = ({ cte, place }: Reference): boolean => !cte && place !== 'array' && place !== 'expression'

export function newReading(engine: EngineName, text: string, all: readonly Token[]): Reading {
  const tokens = all.slice(0, all.findLastIndex((token) => token.key !== ';') + 1)
  const last = tokens.at(-1)
  if (!last) throw new PosternError('invalid_sql', 'The SQL is empty. Send a query, such as SELECT 1.', { position: 1 })
  const semicolon = tokens.find((token) => token.key === ';')
  if (semicolon) throw notReadOnly('The SQL holds more than one statement', text, semicolon.start)
  const sql = text.slice(0, last.end)
  return { engine, sql, tokens, references: [], ctes: [], columns: [], uses: [], attributes: [], aliases: [] }
}

export function newBlock(parent?: Block): Block {
  return { parent, ctes: new Map(), variables: new Map(), references: [], hasOuterJoin: false }
}

/** The first thing that `find` finds, from this block outwards. */
export function lookUp<Found>(block: Block | undefined, find: (block: Block) => Found | undefined): Found | undefined {
  for (; block; block = block.parent) {
    const found = find(block)
    if (found !== undefined) return found
  }
  return undefined
}

export function noteUse(reading: Reading, use: Use): void {
  if (use.verdict !== 'harmless') reading.uses.push(use)
}

export function noteReference(reading: Reading, reference: Reference): Reference {
  if (reading.references.push(reference) > mostReferences) {
    throw new PosternError('too_large', `The SQL names tables more than ${mostReferences} times. Split the query.`)
  }
  reference.block.references.push(reference)
  return reference
}
