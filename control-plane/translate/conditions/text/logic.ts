import type { Mention } from '../../rules/link/mention.ts'
import { sameExpression, subjectsOf } from '../../rules/query/inspect.ts'
import { combine, not, type Condition } from '../../rules/query/query.ts'
import type { Segment } from './segment.ts'

/** A condition, and the words that it was read from. */
interface Meaning {
  condition: Condition
  used: Mention[]
}

interface Rules {
  nestedConditions: boolean
  isAllowed: (condition: Condition) => boolean
  /** Whether the tokens between two places are only filler. */
  isFiller: (from: number, to: number) => boolean
}

const joined = (type: 'and' | 'or', parts: Meaning[]): Meaning => ({
  condition: combine(
    type,
    parts.map(({ condition }) => condition),
  ),
  used: parts.flatMap(({ used }) => used),
})

function areOfOneField(a: Meaning, b: Meaning): boolean {
  const [[first], [second]] = [subjectsOf(a.condition), subjectsOf(b.condition)]
  return first !== undefined && second !== undefined && sameExpression(first, second)
}

/**
 * Joins conditions by the words between them, up to a closing parenthesis, and takes those from `segments`. "And" binds
 * tighter than "or". A condition whose "not" or "or" cannot be honoured is left out, rather than read as its opposite.
 */
export function joinConditions(segments: Segment[], rules: Rules, isNested = false): Meaning | undefined {
  const alternatives: Meaning[][] = []
  let waiting: Segment[] = []
  let wasSpelledOut = false
  const closing: Mention[] = []

  for (let next = segments.shift(); next; next = segments.shift()) {
    const { value, used, start } = next
    if (value.type === 'schema') continue
    if (value.type === 'open' || value.type === 'close') {
      if (!rules.nestedConditions || (value.type === 'close' && !isNested)) continue
    }
    if (value.type === 'close') {
      closing.push(...used)
      break
    }
    if (value.type !== 'condition' && value.type !== 'open') {
      waiting.push(next)
      continue
    }

    const inner = value.type === 'condition' ? { ...value, used: [] } : joinConditions(segments, rules, true)
    const words = waiting
    waiting = []
    const nots = words.filter((each) => each.value.type === 'not')
    const terms = alternatives.at(-1)
    const isOr = terms !== undefined && words.some((each) => each.value.type === 'or')
    if (!inner || (isOr && !rules.nestedConditions)) continue
    const condition = nots.length % 2 === 1 ? not(inner.condition) : inner.condition
    if (nots.length > 0 && !(rules.isFiller(nots.at(-1)?.end ?? 0, start) && rules.isAllowed(condition))) continue

    const operand = {
      condition,
      used: [...(terms ? words : nots).flatMap((each) => each.used), ...used, ...inner.used],
    }
    const last = terms?.at(-1)
    // In "cheap from Oslo or from Bergen", the "or" is between the places alone.
    if (terms && last && isOr && !wasSpelledOut && areOfOneField(last, operand)) {
      terms[terms.length - 1] = joined('or', [last, operand])
    } else if (terms && !isOr) terms.push(operand)
    else alternatives.push([operand])
    if (!isOr) wasSpelledOut = words.some((each) => each.value.type === 'and')
  }
  if (alternatives.length === 0) return undefined
  const { condition, used } = joined(
    'or',
    alternatives.map((terms) => joined('and', terms)),
  )
  return { condition, used: [...used, ...closing] }
}
