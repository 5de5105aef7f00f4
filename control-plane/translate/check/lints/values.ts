import { valueType } from '../../../../shared/schema/schema.ts'
import { dialects } from '../../../../shared/sql/dialect.ts'
import type { Origin } from '../names/model.ts'
import { isSameWords, nearNames } from '../../../catalog/near.ts'
import { isCall, type Expression } from '../tree/tree.ts'
import { comparisonOf, originOf, titleOf, type Facts } from './facts.ts'
import type { Doubt, Lint } from './lint.ts'

const maxListed = 50

const hasWildcard = (pattern: string) => /[%_\\]/.test(pattern)

/** The constants that an expression expects a column to hold. */
function expectedBy(part: Expression, facts: Facts): { origin: Origin; value: string }[] {
  const comparison = isCall(part, '=', '<>') ? comparisonOf(part) : undefined
  const listed = isCall(part, 'in', 'like') ? part.args : []
  const [subject, ...constants] = comparison ? [comparison.subject, comparison.constant] : listed
  const origin = originOf(subject, facts)
  return constants.slice(0, maxListed).flatMap((constant) => {
    if (!origin || constant.kind !== 'literal' || constant.type === 'null') return []
    const isPattern = isCall(part, 'like') && hasWildcard(constant.value)
    // `<> ''` guards against what might come, and ClickHouse also knows an enum's variants by number.
    const isExempt = constant.value === '' || (constant.type === 'number' && origin.field.nativeType?.includes('Enum'))
    return isPattern || isExempt ? [] : [{ origin, value: constant.value }]
  })
}

function isPlainText({ field }: Origin): boolean {
  const type = valueType(field)
  return type.type === 'string' && !type.opaque && !/citext/i.test(field.nativeType ?? '')
}

const literals = (values: string[], { engine }: Facts) =>
  values.map((value) => dialects[engine].string(value.slice(0, 200))).join(', ')

const unknownVariant: Lint = {
  code: 'unknown_variant',
  *find({ parts }, facts) {
    for (const { origin, value } of parts.flatMap((part) => expectedBy(part, facts))) {
      const type = valueType(origin.field)
      if (type.type !== 'enum' || type.variants.length === 0) continue
      const values = type.variants.map((variant) => String(variant.value))
      if (values.includes(value)) continue
      const start = `${titleOf(origin)} cannot hold ${literals([value], facts)}.`
      const aliased = type.variants.find(({ alias }) => isSameWords(value, alias))?.value
      if (aliased === undefined) {
        const candidates = values.map((name) => ({ name, labels: [name] }))
        const likeliest = [...new Set([...nearNames(value, candidates), ...values])].slice(0, 12)
        yield `${start} Its values include ${literals(likeliest, facts)}.`
      } else {
        const real = typeof aliased === 'string' ? literals([aliased], facts) : String(aliased)
        yield `${start} That is the alias of ${real}: SQL must use the real value.`
      }
    }
  },
}

const unknownValue: Lint = {
  code: 'unknown_value',
  *find({ parts }, facts) {
    for (const { origin, value } of parts.flatMap((part) => expectedBy(part, facts))) {
      if (!isPlainText(origin)) continue
      const judge: Doubt['judge'] = ({ held, nearest } = { nearest: [] }) => {
        const written = literals([value], facts)
        if (held === false) return `No row of ${titleOf(origin)} holds ${written}.${itHolds(nearest, facts)}`
        // Of a table too long to read whole, only another spelling of the very value is evidence.
        const spellings = held ? [] : nearest.filter((other) => isSameWords(value, other))
        if (spellings.length === 0) return undefined
        return `None of the rows read from ${titleOf(origin)} holds ${written}.${itHolds(spellings, facts)}`
      }
      yield { origin, value, judge }
    }
  },
}

const itHolds = (values: string[], facts: Facts) => (values[0] ? ` It does hold ${literals(values, facts)}.` : '')

const unmatchedPattern: Lint = {
  code: 'unmatched_pattern',
  *find({ parts }, facts) {
    for (const part of parts) {
      const [subject, pattern] = isCall(part, 'like', 'ilike') ? part.args : []
      const origin = originOf(subject, facts)
      if (!origin || !isPlainText(origin) || pattern?.kind !== 'literal') continue
      const value = pattern.value.replace(/^%+|%+$/g, '')
      const isEquality = isCall(part, 'like') && value === pattern.value
      if (isEquality || hasWildcard(value) || value.replace(/[^\p{L}\p{N}]/gu, '').length < 3) continue
      const start = `No row of ${titleOf(origin)} matches ${literals([pattern.value], facts)}.`
      const judge: Doubt['judge'] = ({ held, nearest } = { nearest: [] }) => {
        if (held !== false) return undefined
        // The values that contain the text are among the nearest, those with its very case first.
        const containing = nearest.filter((other) => other.toLowerCase().includes(value.toLowerCase()))
        if (containing.length === 0) return start + itHolds(nearest, facts)
        if (isCall(part, 'ilike') || containing.some((other) => other.includes(value))) return undefined
        return `${start} LIKE minds case.${itHolds(containing, facts)}`
      }
      yield { origin, value, judge }
    }
  },
}

export const valueLints = [unknownValue, unknownVariant, unmatchedPattern]
