import { valueType, type EngineName } from '../../../../shared/schema/schema.ts'
import { spellings } from '../../rules/print/spellings.ts'
import { operators, type Comparison, type ConditionTree, type Operands, type Scalar } from '../tree.ts'
import { idioms } from './idioms.ts'
import { literal } from './literals.ts'
import { invalid } from './request.ts'
import { resolve, type Reference, type Source } from './sources.ts'

/** In halves when long, because some parsers nest as deep as a chain is long. */
function joined(parts: string[], operator: string, none: string): string {
  if (parts.length <= 1) return parts[0] ?? none
  const half = parts.length >> 1
  const halves = () => [parts.slice(0, half), parts.slice(half)].map((each) => joined(each, operator, none))
  return `(${(parts.length > 8 ? halves() : parts).join(` ${operator} `)})`
}

export const all = (parts: string[]) => joined(parts, 'AND', 'TRUE')
export const any = (parts: string[]) => joined(parts, 'OR', 'FALSE')

/** Holds for exactly the other rows. SQL's own NOT would lose those with a null from both sides. */
const opposite = (sql: string) => `(NOT COALESCE(${sql}, FALSE))`

interface Subject extends Reference {
  engine: EngineName
  caseSensitive: boolean
}

const compare = (operator: string) => (subject: Subject, value: Scalar) =>
  `${subject.sql} ${operator} ${literal(value, subject.field, subject.engine)}`

function isOneOf({ sql, field, engine }: Subject, values: (Scalar | null)[]): string {
  const known = values.filter((value) => value !== null).map((value) => literal(value, field, engine))
  const listed = known.length > 1 ? [`${sql} IN (${known.join(', ')})`] : known.map((value) => `${sql} = ${value}`)
  return any([...listed, ...(values.includes(null) ? [`${sql} IS NULL`] : [])])
}

function isLike({ sql, field, engine, caseSensitive }: Subject, pattern: string): string {
  if (pattern.replace(/\\./gs, '').endsWith('\\')) throw invalid('A pattern cannot end in a lone backslash. Double it.')
  const type = valueType(field)
  const text = type.type === 'string' && !type.opaque ? sql : spellings[engine].asText(sql)
  const quoted = literal(pattern, { name: field.name, type: 'string' }, engine)
  return caseSensitive ? `${text} LIKE ${quoted}` : idioms[engine].likeInAnyCase(text, quoted)
}

function includes({ sql, field, engine }: Subject, items: Scalar[]): string[] {
  const type = valueType(field)
  if (type.type !== 'array') throw invalid(`"${field.name}" is not an array. Use eq, in or nin.`)
  const item = { ...type.item, name: field.name, nativeType: field.nativeType }
  return items.map((each) => idioms[engine].includes(sql, literal(each, item, engine)))
}

const tests: { [Operator in keyof Operands]: (subject: Subject, operand: Operands[Operator]) => string } = {
  eq: (subject, value) => isOneOf(subject, [value]),
  neq: (subject, value) => (value === null ? `${subject.sql} IS NOT NULL` : opposite(isOneOf(subject, [value]))),
  gt: compare('>'),
  gte: compare('>='),
  lt: compare('<'),
  lte: compare('<='),
  in: isOneOf,
  nin: (subject, values) => opposite(isOneOf(subject, values)),
  like: isLike,
  notLike: (subject, pattern) => opposite(isLike(subject, pattern)),
  arrayIncludesSome: (subject, items) => any(includes(subject, items)),
  arrayIncludesAll: (subject, items) => all(includes(subject, items)),
  arrayNotIncludes: (subject, items) => opposite(any(includes(subject, items))),
}

function printComparison({ key, caseSensitive = false, ...given }: Comparison, sources: Source[]): string {
  const reference = resolve(key, sources)
  const subject = { ...reference, engine: reference.source.engine, caseSensitive }
  const print = <Operator extends keyof Operands>(operator: Operator, operand?: Operands[Operator]) =>
    operand === undefined ? [] : [tests[operator](subject, operand)]
  return all(operators.flatMap((operator) => print(operator, given[operator])))
}

/** A condition tree as SQL over the sources' columns. */
export function printFilter({ compare, and = [], or, not }: ConditionTree, sources: Source[]): string {
  if (compare) return printComparison(compare, sources)
  if (not) return opposite(printFilter(not, sources))
  const parts = (or ?? and).map((each) => printFilter(each, sources))
  return or ? any(parts) : all(parts)
}
