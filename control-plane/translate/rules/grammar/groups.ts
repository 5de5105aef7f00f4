import { type Condition } from '../query/query.ts'
import type { Step } from '../schema/graph.ts'
import { costing, map, oneOf, optional, seq, word } from './combinators.ts'
import { quantity } from './measures.ts'
import { column, thing } from './nouns.ts'
import { everyPeriod, period, periodOf, unitOrCycle } from './periods.ts'
import { itemOf, narrowed, type Item, type Phrase } from './phrase.ts'

/** What can follow "by" or "for each". */
export const key = oneOf<{ item: Item; where: Condition[]; via?: Step }>(
  map(thing, (found) => ({ ...found, item: { type: 'table', table: found.table, plural: found.plural } })),
  map(quantity, (found) => ({ ...found, item: itemOf(found.expression) })),
  costing(
    0.5,
    map(period, (expression) => ({ item: itemOf(expression), where: [] })),
  ),
)

export const grouping = oneOf<Phrase[]>(
  costing(
    -0.1,
    seq([word('each', 'per'), optional(word('distinct')), key], ([said, , found]) =>
      narrowed([{ type: 'group', item: found.item, rate: said === 'per' }], found),
    ),
  ),
  // "Created per day".
  costing(
    0.1,
    seq([column, word('each', 'per', 'by'), unitOrCycle], ([column, , unit]) => {
      const expression = periodOf(column, unit)
      return expression && [{ type: 'group', item: itemOf(expression), had: true }]
    }),
  ),
  seq([word('by'), key], ([, found]) => narrowed([{ type: 'by', item: found.item }], found)),
  map(everyPeriod, (expression) => [{ type: 'group', item: itemOf(expression) }]),
)
