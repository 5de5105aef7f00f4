import { isCall, type Expression } from '../tree/tree.ts'
import { bindingOf, columnTitle, comparisonOf, originOf, textOf, typeOf, type Facts } from './facts.ts'
import type { Lint } from './lint.ts'

const keepsIntegers = [
  '+',
  '-',
  '*',
  '/',
  '%',
  'min',
  'max',
  'abs',
  'coalesce',
  'nullif',
  'case',
  'lag',
  'lead',
] as const
const givesIntegers = ['count', 'length', 'char_length', 'row_number', 'rank', 'dense_rank', 'cardinality'] as const

/** The size in bytes of an expression's integer type in Postgres, or 0 if it is not known to be an integer. */
function integerSize(expression: Expression, facts: Facts, known: Map<Expression, number>): number {
  const sizeOf = (inner: Expression | undefined) => (inner ? integerSize(inner, facts, known) : 0)
  const measure = (): number => {
    if (expression.kind === 'literal') return expression.type === 'number' && /^-?\d+$/.test(expression.value) ? 4 : 0
    if (expression.kind === 'cast') return Number(/^int([248])$/.exec(expression.to)?.[1] ?? 0)
    if (expression.kind === 'subquery') return sizeOf(facts.outputs.get(expression.query)?.list[0]?.definition)
    if (expression.kind === 'column') {
      const isInteger = typeOf(expression, facts)?.type.endsWith('integer')
      if (!isInteger) return sizeOf(bindingOf(expression, facts)?.column.definition)
      return originOf(expression, facts)?.field.nativeType === 'bigint' ? 8 : 4
    }
    if (isCall(expression, ...givesIntegers)) return 8
    // The sum of bigints is a numeric, which divides exactly.
    if (isCall(expression, 'sum')) return [2, 4].includes(sizeOf(expression.args[0])) ? 8 : 0
    if (!isCall(expression, ...keepsIntegers)) return 0
    const sizes = expression.args.filter((arg) => arg.kind !== 'literal' || arg.type !== 'null').map(sizeOf)
    return sizes.includes(0) ? 0 : sizes.reduce((largest, size) => Math.max(largest, size), 0)
  }
  // Subqueries can reuse a column any number of times, so each is measured once.
  if (!known.has(expression)) known.set(expression, 0).set(expression, measure())
  return known.get(expression) ?? 0
}

/** The division in `floor(a / b)` or `year / 10 * 10`, or one of constants that leaves nothing over. */
function deliberateDivisionIn(part: Expression): Expression | undefined {
  const numberOf = (it?: Expression) => (it?.kind === 'literal' ? Number(it.value) : NaN)
  if (isCall(part, 'floor', 'trunc')) return part.args[0]
  if (isCall(part, '/') && numberOf(part.args[0]) % numberOf(part.args[1]) === 0) return part
  if (!isCall(part, '*')) return undefined
  return part.args.find((side) => isCall(side, '/') && part.args.some((it) => numberOf(it) === numberOf(side.args[1])))
}

const integerDivision: Lint = {
  code: 'integer_division',
  engines: ['postgres'],
  *find({ parts }, facts) {
    const meant = new Set(parts.map(deliberateDivisionIn))
    const known = new Map<Expression, number>()
    if (!parts.some((part) => isCall(part, '/') && !meant.has(part) && integerSize(part, facts, known) > 0)) return
    yield (
      'Dividing one integer by another drops the fraction: 1 / 2 is 0. ' +
      'Cast one side to numeric, or use floor() if that is meant.'
    )
  },
}

const numberAsText: Lint = {
  code: 'number_as_text',
  *find({ parts }, facts) {
    for (const part of parts) {
      const comparison = isCall(part, '<', '<=', '>', '>=') ? comparisonOf(part) : undefined
      const [subject, bound] = isCall(part, 'between') ? part.args : [comparison?.subject, comparison?.constant]
      // Years and dates in digits have one width, so they do sort as text.
      const isQuantity = /^(?!(19|20)\d\d(\d\d){0,2}$)[1-9]\d*(\.\d+)?$/.test(textOf(bound) ?? '')
      const type = typeOf(subject, facts)
      if (!isQuantity || type?.type !== 'string' || type.opaque) continue
      yield (
        `${columnTitle(subject, facts)} is text, so it is compared letter by letter: '9' is more than '10'. ` +
        'Cast it to a number.'
      )
    }
  },
}

export const arithmeticLints = [integerDivision, numberAsText]
