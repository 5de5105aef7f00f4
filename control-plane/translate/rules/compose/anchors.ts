import type { Table } from '../../../../shared/schema/schema.ts'
import { itemOf } from '../grammar/phrase.ts'
import { isMeasure, tableOf } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { columnExpression, type Expression, type Query } from '../query/query.ts'
import { manyOf } from '../query/wording.ts'
import type { Column } from '../schema/columns.ts'
import { stepsFrom } from '../schema/graph.ts'
import { profileOf } from '../schema/profile.ts'
import { leads, measureIn, namedTable, partsOf, spokenOf, type Part } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** Makes the query for a question within the question. */
export type Build = (parts: Part[]) => Query

export const outputOf = (column: Column): Part => ({
  type: 'output',
  item: itemOf(columnExpression(column)),
  lead: ['ask'],
})

/** The table that a ranking or a test of a measure is about: the one named right after it, or else last before it. */
export function anchorOf(parts: Part[], part: Part, by: Expression, bench: Workbench): Table | undefined {
  const index = parts.indexOf(part)
  const next = parts
    .slice(index + 1)
    .find((each) => each.type !== 'limit' && !(each.type === 'filter' && each.attached))
  const after = part.type === 'extreme' && next?.lead.length === 0 ? namedTable(next) : undefined
  // "How many customers have …" is about customers too.
  const onlyMeasures = partsOf(parts, 'output').every(({ item }) => measureIn(item))
  const before = parts
    .slice(0, index)
    .filter((each) => !leads(each, 'not'))
    .flatMap((each) => (onlyMeasures ? spokenOf(each) : namedTable(each)) ?? [])
  const candidates = [...(after ? [after] : []), ...(leads(part, 'and', 'or', 'but') ? before : before.toReversed())]
  return candidates.find((table) => !isMeasure(by) || !determines(table, tableOf(by), bench))
}

/** What tells a table's rows apart: its key, or else what other tables refer to it by, or else its label. */
export function keyOf(table: Table, { vocabulary, router }: Workbench): Column[] {
  const { key, label } = profileOf(table, vocabulary)
  const referredBy = stepsFrom(router.graph, table).find(({ up }) => !up)?.on ?? []
  const found = [key, referredBy.map(([own]) => own), label].find(({ length }) => length > 0)
  return found ?? misfit(`The ${manyOf(table)} have no key to tell them apart by.`)
}
