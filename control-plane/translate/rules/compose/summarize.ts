import type { Item } from '../grammar/phrase.ts'
import { assumption } from '../link/mention.ts'
import { misfit } from '../query/misfit.ts'
import { columnExpression, type Expression } from '../query/query.ts'
import { describeExpression, nameOf, oneOf } from '../query/wording.ts'
import type { Column } from '../schema/columns.ts'
import { hasMark, isQuantity, isRowName, natureOf, profileOf } from '../schema/profile.ts'
import { columnIn, tableOfItem } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** A column as one figure for each of the subject: itself where there is only one, else its sum or its average. */
export function summarized(column: Column, subject: Item, bench: Workbench): Expression {
  const { vocabulary, notes } = bench
  const table = tableOfItem(subject)
  const isRow = subject.type === 'table' || isRowName(columnIn(subject), bench.vocabulary)
  if ((isRow && determines(table, column.table, bench)) || !isQuantity(column, vocabulary))
    return columnExpression(column)
  const fn = natureOf(column, vocabulary)
  // The prices of products are averaged, but the fees of visits may as well be added up.
  const isCharge = hasMark(column, 'price', vocabulary) && profileOf(column.table, vocabulary).label.length === 0
  if ((fn !== 'sum' && fn !== 'avg') || (fn === 'avg' && isCharge))
    return misfit(`Say whether the total or the average ${nameOf(column)} is meant.`)
  const measure: Expression = { type: 'aggregate', fn, of: columnExpression(column) }
  const each = subject.type === 'table' ? oneOf(table) : describeExpression(subject.expression)
  notes.push(assumption(`Took the ${describeExpression(measure)} for each ${each}.`))
  return measure
}
