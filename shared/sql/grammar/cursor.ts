import type { PosternError } from '../../errors.ts'
import { limits } from '../../limits.ts'
import { unquote } from '../lexicons.ts'
import type { Block, Part, Reading, Verdict } from '../reading.ts'
import { notReadOnly, syntaxError } from '../refusals.ts'
import { isName, tooDeep, type Token } from '../tokens.ts'
import { words } from '../words.ts'

/** Reads one piece of the grammar, or throws. */
export type Rule = (at: Cursor) => unknown

/** Pieces that start with fixed words, such as `GROUP BY`. The rule reads what follows those words. */
export type Phrases = readonly (readonly [words: string, rule?: Rule])[]

/** What one dialect adds to the grammar that ClickHouse and BigQuery share. */
export interface Syntax {
  /** Words that are not a column's name. */
  reserved: ReadonlySet<string>
  /** Words that are not an alias, unless AS stands before them. */
  notAliases: ReadonlySet<string>
  /** Operators between two operands, each as its words or symbols. */
  infixes: readonly string[]
  /** The clauses of a SELECT after WHERE, in their order. Each may be absent. */
  clauses: Phrases
  /** Reads an operand that only this dialect has, and says whether there was one. */
  operand(at: Cursor): boolean
  /** The same, for an argument of a call. */
  argument?(at: Cursor): boolean
  /** Reads one item of FROM that is not in brackets, with all that belongs to it. */
  table: Rule
  /** Reads what may follow a FROM item in brackets, after its alias. */
  afterTable: Rule
  /** Reads what may follow a whole query. */
  afterQuery?: Rule
  /** Sees the operand after IN, when that is a bare name. */
  onSet?(at: Cursor, name: Part[]): void
  onColumn(at: Cursor, name: Part[]): void
  onAlias?(at: Cursor, alias: Part, of: Shape): void
  /** Sees a call before its arguments are read, so that it is judged even if they do not parse. */
  onCall(at: Cursor, name: Part[]): void
  onArguments?(at: Cursor, name: Part[], args: Shape[]): void
  judgeTable(name: string[]): Verdict
  /** How names of CTEs and aliases are compared. */
  fold(name: string): string
}

/** All that is kept of an expression: whether it is a bare name, or a lambda, inside any brackets. */
export type Shape = Part[] | 'lambda' | 'other'

/** A place in one list of tokens. Brackets are read by a cursor of their own. */
export interface Cursor {
  tokens: readonly Token[]
  index: number
  /** Where the list ends in the text. */
  end: number
  depth: number
  block: Block
  /** Inside an expression of a WITH clause. */
  inWith: boolean
  reading: Reading
  syntax: Syntax
  /** The two rules that every other comes back to. Passed in, so that the grammar's files form no circle. */
  query: Rule
  expression: (at: Cursor) => Shape
}

/** Words that start another kind of statement, or a clause that does more than read. */
const notReading = words(`
  ALTER ASSERT ATTACH BACKUP BEGIN CALL CHECK COMMIT COPY CREATE DECLARE DELETE DESC DESCRIBE DETACH DROP EXCHANGE
  EXECUTE EXISTS EXPLAIN EXPORT FOR FORMAT GRANT IF INSERT INTO KILL LOAD LOOP MERGE MOVE OPTIMIZE PARALLEL RAISE RENAME
  REPEAT REPLACE RESTORE RETURN REVOKE ROLLBACK SET SETTINGS SHOW SYSTEM TRUNCATE UNDROP UPDATE USE WATCH WHILE
`)
const notReadingClauses = words('DELETE FOR FORMAT INSERT INTO PARALLEL SETTINGS UPDATE')

export const peek = (at: Cursor, ahead = 0): Token | undefined => at.tokens[at.index + ahead]

export const keyAt = (at: Cursor, ahead = 0): string => peek(at, ahead)?.key ?? ''

export const isDone = (at: Cursor): boolean => at.index >= at.tokens.length

/** Where the last token read ends. */
export const readUpTo = (at: Cursor): number => peek(at, -1)?.end ?? 0

/** Takes these words or symbols, given with spaces between them, if they all come next. */
export function accept(at: Cursor, phrase: string): boolean {
  const first = keyAt(at)
  if (!first || !phrase.startsWith(first)) return false
  const keys = phrase.split(' ')
  if (!keys.every((key, ahead) => keyAt(at, ahead) === key)) return false
  at.index += keys.length
  return true
}

export const acceptAny = (at: Cursor, phrases: readonly string[]): boolean =>
  phrases.some((phrase) => accept(at, phrase))

export function expect(at: Cursor, ...phrases: string[]): void {
  if (!acceptAny(at, phrases)) throw unexpected(at)
}

/** A rule of several steps. A string is a phrase that must be there. */
export const sequence =
  (...steps: (Rule | string)[]): Rule =>
  (at) => {
    for (const step of steps) {
      if (typeof step === 'string') expect(at, step)
      else step(at)
    }
  }

/** A rule that takes one of these phrases, if any is there. */
export const maybe =
  (...phrases: string[]): Rule =>
  (at) =>
    acceptAny(at, phrases)

/** Reads each of the phrases that is there, in their order. */
export function readPhrases(at: Cursor, phrases: Phrases): void {
  for (const [phrase, rule] of phrases) if (accept(at, phrase)) rule?.(at)
}

export function name(at: Cursor): Part {
  const token = peek(at)
  if (!isName(token)) throw unexpected(at)
  at.index++
  return { name: unquote(token), start: token.start, end: token.end }
}

/** Reads the brackets that come next. The rule must take all that is in them. */
export function inside<Result>(at: Cursor, bracket: string, rule: (inner: Cursor) => Result): Result {
  const group = peek(at)
  if (group?.key !== bracket) throw unexpected(at)
  at.index++
  const inner = { ...at, tokens: group.items, index: 0, end: group.end - 1 }
  const result = nested(inner, rule)
  if (!isDone(inner)) throw unexpected(inner)
  return result
}

/** Every rule that can reach itself goes through here, so no input can exhaust the stack. */
export function nested<Result>(at: Cursor, rule: (at: Cursor) => Result): Result {
  if (++at.depth > limits.sqlDepth) throw tooDeep()
  const result = rule(at)
  at.depth--
  return result
}

export function list<Item>(at: Cursor, rule: (at: Cursor) => Item): Item[] {
  const items = [rule(at)]
  while (accept(at, ',')) items.push(rule(at))
  return items
}

/** The error for a token that the grammar has no place for. */
export function unexpected(at: Cursor, { startsStatement = false } = {}): PosternError {
  const { sql } = at.reading
  const token = peek(at) ?? { key: '', start: at.end, end: Math.min(at.end + 1, sql.length) }
  return (startsStatement ? notReading : notReadingClauses).has(token.key)
    ? notReadOnly(`${token.key} is not allowed here`, sql, token.start)
    : syntaxError(sql, token)
}
