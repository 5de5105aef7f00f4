import type { Table } from '../../../../shared/schema/schema.ts'
import type { Item } from '../grammar/phrase.ts'
import { isMeasure, uniqueExpressions } from '../query/inspect.ts'
import { columnExpression, type Expression } from '../query/query.ts'
import { isText } from '../schema/columns.ts'
import { profileOf } from '../schema/profile.ts'
import { columnIn, leads, measureIn, measuresOf, namedTable, partsOf, tableOfItem, type Part } from './parts.ts'
import type { Workbench } from './workbench.ts'

/** A table is shown by its label where it has one; else by its key when `brief`, or in full. */
function expressionsOf(item: Item, brief: boolean, { vocabulary }: Workbench): Expression[] {
  if (item.type === 'value') return [item.expression]
  const { label, key } = profileOf(item.table, vocabulary)
  const columns = item.whole ? [] : label.length > 0 ? label : brief ? key : []
  return columns.length > 0 ? columns.map(columnExpression) : [{ type: 'row', table: item.table }]
}

export function selectionOf(parts: Part[], bench: Workbench): Expression[] {
  const outputs = partsOf(parts, 'output').map(({ item }) => item)
  const [only] = outputs
  const [extreme] = partsOf(parts, 'extreme')
  const isRanked = extreme !== undefined || parts.some((part) => measuresOf(part).length > 0 && part.type !== 'filter')

  const isEverything = parts.every(
    (part) => part.type === 'limit' || (part.type === 'output' && !leads(part, 'what', 'which', 'who', 'distinct')),
  )
  if (only?.type === 'table' && outputs.length === 1 && !isRanked && (isBare(parts) || isEverything))
    return [{ type: 'row', table: only.table }]

  const measured = outputs.some(measureIn)
  const plain = outputs.filter((item) => !measureIn(item))
  const keys = partsOf(parts, 'group')
    .map(({ item }) => item)
    .filter((key) => key.type === 'value' || (measured && !plain.some((item) => identifies(item, key.table, bench))))
  const brief = measured || partsOf(parts, 'extreme').some(({ by }) => by && isMeasure(by))
  const items = keys.length > 0 ? [...keys, ...plain, ...outputs.filter(measureIn)] : outputs
  const all = uniqueExpressions(items.flatMap((item, index) => expressionsOf(item, brief || index > 0, bench)))
  return all.filter(
    (each) => each.type !== 'column' || !all.some((row) => row.type === 'row' && row.table === each.column.table),
  )
}

/** Whether showing the item says which of the table's rows a line is about. */
function identifies(item: Item, table: Table, { router }: Workbench): boolean {
  const column = columnIn(item)
  return (
    tableOfItem(item) === table ||
    (router.graph.steps.get(table) ?? []).some(({ key }) => key.some((each) => each === column))
  )
}

/** "Which countries …" asks for each once, where "the countries of customers" asks for each customer's. */
export function listsValues(parts: Part[], [only, ...others]: Expression[], { vocabulary }: Workbench): boolean {
  if (
    only?.type !== 'column' ||
    others.length > 0 ||
    !isText(only.column) ||
    parts.some(({ type }) => type === 'extreme')
  )
    return false
  const { table } = only.column
  return (
    !profileOf(table, vocabulary).label.includes(only.column) &&
    !parts.some((part) => namedTable(part) === table && (part.type !== 'mention' || leads(part, 'of')))
  )
}

/** A top list that names no column, and a few bare words ("best selling products"), also show what the ranking is by. */
export function showsRanking(parts: Part[], select: Expression[]): boolean {
  const isTopList =
    partsOf(parts, 'limit').some(({ count, skips, within }) => count !== 1 || !(skips ?? within)) &&
    partsOf(parts, 'output').every(({ item }) => item.type === 'table')
  return (
    (isTopList || isBare(parts)) && partsOf(parts, 'extreme').length > 0 && !select.some(({ type }) => type === 'row')
  )
}

/** A question or a request says what it wants. Without one, a table's name asks to see its rows. */
const isBare = (parts: Part[]) => !parts.some((part) => leads(part, 'ask', 'what', 'which', 'who', 'distinct'))
