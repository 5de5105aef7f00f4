import { subjectsOf, tableOf, testsMean, testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { not, whereKnown, type Condition } from '../query/query.ts'
import type { Column } from '../schema/columns.ts'
import { stepsFrom } from '../schema/graph.ts'
import { anchorOf, keyOf, outputOf, type Build } from './anchors.ts'
import { leads, measureIn, partsOf, tablesOfPart, type Part, type PartOf } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** Turns "with more than 2 orders in May" into a condition on the table that it is said of. */
export function nestMeasureTests(parts: Part[], build: Build, bench: Workbench): Part[] {
  const test = partsOf(parts, 'filter').find((part) => testsMeasure(part.condition) && needsNesting(parts, part, bench))
  const [measure] = test ? subjectsOf(test.condition) : []
  if (!test || !measure) return parts
  const anchor = anchorOf(parts, test, measure, bench)
  const columns = anchor ? keyOf(anchor, bench) : countedValues(parts)
  const following = parts.slice(parts.indexOf(test) + 1)
  const end = following.findIndex(
    (part) =>
      (part.type !== 'filter' && part.type !== 'mention') ||
      leads(part, 'and', 'or', 'but', 'stop') ||
      (anchor && tablesOfPart(part).every((table) => determines(anchor, table, bench))),
  )
  const inside = end < 0 ? following : following.slice(0, end)

  // Rows with none at all form no group, so they are found as those that do not fail the test.
  const inverted = anchor !== undefined && holdsForNone(test.condition)
  const having: Part = { type: 'filter', condition: inverted ? not(test.condition) : test.condition, lead: [] }
  const direct = anchor && stepsFrom(bench.router.graph, anchor).filter(({ to }) => to === tableOf(measure))
  const [step] = direct?.length === 1 ? direct : []
  if (step) bench.router.taken.set(step.to, { steps: [step], cost: 0 })
  const keys = step?.on.map(([, far]) => far) ?? columns
  // The rows that belong to nothing would be averaged as one more group.
  const known = whereKnown(testsMean(test.condition) ? keys : []).map((condition): Part => ({
    type: 'filter',
    condition,
    lead: ['stop'],
  }))
  const query = build([...keys.map(outputOf), having, ...inside, ...known])
  const condition: Condition = { type: 'in', columns: step?.on.map(([near]) => near) ?? columns, query }
  const replaced: Part = { ...test, condition: inverted ? not(condition) : condition }
  return nestMeasureTests(
    parts.flatMap((part) => (part === test ? [replaced] : inside.includes(part) ? [] : [part])),
    build,
    bench,
  )
}

function needsNesting(parts: Part[], test: PartOf<'filter'>, bench: Workbench): boolean {
  const [measure] = subjectsOf(test.condition)
  if (!measure) return false
  const shown = partsOf(parts, 'output').map(({ item }) => measureIn(item))
  const grouped = parts.some(({ type }) => type === 'group') || shown.includes(undefined)
  if (!anchorOf(parts, test, measure, bench)) return !grouped && shown.length > 0
  return !(grouped && shown.some((each) => each && tableOf(each) === tableOf(measure)))
}

/** The column in "how many countries have …". */
function countedValues(parts: Part[]): Column[] {
  const measure = partsOf(parts, 'output').map(({ item }) => measureIn(item))[0]
  const column =
    measure?.type === 'aggregate' && measure.fn === 'count' && measure.of.type === 'column' && measure.of.column
  return column ? [column] : misfit('It is not clear what the count or total is to be taken for.')
}

/** Whether a test of counts or sums is passed by having no rows at all. */
export function holdsForNone(condition: Condition): boolean {
  const counts = subjectsOf(condition).every(
    (each) => each.type === 'count' || (each.type === 'aggregate' && ['count', 'sum'].includes(each.fn)),
  )
  if (condition.type === 'not') return counts && !holdsForNone(condition.condition)
  if ('conditions' in condition)
    return condition.type === 'and' ? condition.conditions.every(holdsForNone) : condition.conditions.some(holdsForNone)
  if (condition.type === 'between') return counts && Number(condition.low.value) <= 0
  if (condition.type === 'compare' && condition.right.type === 'mean') return condition.operator.startsWith('<')
  if (condition.type !== 'compare' || condition.right.type !== 'number') return false
  const bound = Number(condition.right.value)
  return (
    counts &&
    { '=': bound === 0, '<>': bound !== 0, '<': bound > 0, '<=': bound >= 0, '>': bound < 0, '>=': bound <= 0 }[
      condition.operator
    ]
  )
}
