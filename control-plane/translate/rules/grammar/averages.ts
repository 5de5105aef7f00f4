import { isCycle } from '../language/calendar.ts'
import { tableOf } from '../query/inspect.ts'
import { columnExpression, type Expression } from '../query/query.ts'
import { stepsFrom } from '../schema/graph.ts'
import { either, map, optional, sense, seq, word } from './combinators.ts'
import { countOf, plain, type Quantity } from './measures.ts'
import { thing } from './nouns.ts'
import { everyPeriod, period } from './periods.ts'

/** What can be averaged over groups: a count, or a sum that has a name of its own. */
const total = either<Quantity>(
  map(sense('measure'), ({ measure }) => (measure.type === 'metric' ? undefined : plain(measure))),
  seq([optional(seq([word('count'), word('of')], () => true)), thing], ([, found]) =>
    found.plural ? countOf(found) : undefined,
  ),
)

/** Only by what the rows hold themselves, so that no join repeats them. */
function averaged(found: Quantity, per: Expression | undefined): Quantity | undefined {
  const { expression } = found
  // Over all Mondays as one, the average would be a seventh of the whole.
  const repeats = per?.type === 'period' && isCycle(per.unit)
  return per && !repeats && tableOf(per) === tableOf(expression)
    ? { ...found, expression: { type: 'aggregate', fn: 'avg', of: expression, per } }
    : undefined
}

/** "The average number of orders per customer" and "the average monthly revenue" are one figure each. */
export const averagePer = either<Quantity>(
  seq([word('avg'), total, word('per'), thing], ([, found, , { table, where }], { graph }) => {
    const [step, other] = stepsFrom(graph, tableOf(found.expression)).filter(({ up, to }) => up && to === table)
    const [key, ...others] = step && !other && where.length === 0 ? step.key : []
    return averaged(found, key && others.length === 0 ? columnExpression(key) : undefined)
  }),
  seq([word('avg'), total, word('per'), period], ([, found, , per]) => averaged(found, per)),
  seq([word('avg'), everyPeriod, total], ([, per, found]) => averaged(found, per)),
)
