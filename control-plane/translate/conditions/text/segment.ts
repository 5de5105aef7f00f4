import type { Chart } from '../../rules/grammar/chart.ts'
import type { Parse, Rule } from '../../rules/grammar/combinators.ts'
import { equals } from '../../rules/grammar/options.ts'
import { combine, type Condition } from '../../rules/query/query.ts'
import { roleOf } from '../../suggest/slot.ts'
import type { Spend } from './budget.ts'
import type { Piece } from './clauses.ts'
import { unreadCost } from './link.ts'

export type Segment = Parse<Piece> & { start: number }

interface Limits {
  spend: Spend
  isAllowed: (condition: Condition) => boolean
  /** Whether a token is part of the name of a field, in any of the schemas. */
  namesField: (at: number) => boolean
}

/** Each piece costs a little, so that a longer one wins over its parts. */
const pieceCost = 0.1

/** The cheapest way to cut a text into pieces, with whatever fits none left out. */
export function segment(chart: Chart, piece: Rule<Piece>, { isAllowed, namesField, spend }: Limits): Segment[] {
  const { length } = chart.tokens
  const from: { cost: number; segments: Segment[] }[] = []
  from[length] = { cost: 0, segments: [] }
  for (let start = length - 1; start >= 0; start--) {
    const rest = (at: number) => from[at] ?? { cost: Infinity, segments: [] }
    const unread = { ...rest(start + 1), cost: rest(start + 1).cost + unreadCost }
    const costOf = ({ cost, end }: Parse<Piece>) => cost + pieceCost + rest(end).cost
    const parses = piece(chart, start)
    // Each start of a long list is a parse of its own.
    spend(parses.reduce((sum, { used }) => sum + used.length, 0))
    const best = parses
      .filter((parse) => costOf(parse) < unread.cost && !isOfSomethingElse(parse, start, chart, namesField))
      .sort((a, b) => costOf(a) - costOf(b))
      .find(({ value }) => value.type !== 'condition' || isAllowed(value.condition))
    from[start] = best
      ? { cost: costOf(best), segments: [{ ...withUnits(best, chart), start }, ...rest(best.end).segments] }
      : unread
  }
  return from[0]?.segments ?? []
}

/** Neither "under 10 days" nor "length under 10" is about the price, though no other field here takes them. */
function isOfSomethingElse(
  { used, end }: Parse<Piece>,
  start: number,
  { mentions }: Chart,
  namesField: Limits['namesField'],
): boolean {
  const isOfMoney = used.some(({ sense }) => sense.type === 'implied' && sense.purpose === 'money')
  return (
    isOfMoney && (namesField(start - 1) || mentions.some(({ from, sense }) => from === end && sense.type === 'unit'))
  )
}

/** In "under 100 dollars", the currency can also be a value of a field of its own. */
function withUnits(parse: Parse<Piece>, { mentions }: Chart): Parse<Piece> {
  if (parse.value.type !== 'condition') return parse
  const units = parse.used.filter((each) => roleOf(each) === 'currency' || roleOf(each) === 'unit')
  const more = units.flatMap((unit) => {
    const sense = mentions.find((each) => each.from === unit.from && each.sense.type === 'value')?.sense
    return sense?.type === 'value' ? [equals(sense.column, sense.value)] : []
  })
  return { ...parse, value: { type: 'condition', condition: combine('and', [parse.value.condition, ...more]) } }
}
