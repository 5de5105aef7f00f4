import type { Table } from '../../../../shared/schema/schema.ts'
import { itemOf, type Form } from '../grammar/phrase.ts'
import { isCycle } from '../language/calendar.ts'
import { assumption } from '../link/mention.ts'
import { sameExpression, tableOf, testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { related } from '../query/plan.ts'
import type { Condition, Expression, Query } from '../query/query.ts'
import { rewrite } from '../query/rewrite.ts'
import { restrictionOf } from './filters.ts'
import { leads, measureIn, partsOf, tablesOfPart, type Part } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

const unclear = 'It is not clear what is the whole and what the part. Ask "what percentage of … are …" or "… have …".'

/** The count or sum that is to be shown in another form. */
function formedIn(parts: Part[]): { measure: Expression; form: Form } | undefined {
  const [formed, other] = partsOf(parts, 'output').flatMap(({ item }) =>
    item.type === 'value' && item.form ? [{ measure: item.expression, form: item.form }] : [],
  )
  return other ? misfit('Ask for one percentage or running total at a time.') : formed
}

const restricts = ({ type }: Part) => type === 'filter' || type === 'mention'
const isDated = (part: Part) => part.type === 'filter' && part.implied === 'date'
const isAdjective = (part: Part) => part.type === 'filter' && part.attached === true
const isJoined = (part: Part) => leads(part, 'and', 'or', 'but', 'comma')

/** Parts "what percentage of orders in May were cancelled" into the whole, and the `portion` of it that is asked about. */
export function setPortionAside(parts: Part[], bench: Workbench): { parts: Part[]; portion?: Condition } {
  const formed = formedIn(parts)
  if (!formed || formed.form === 'running') return { parts }
  const table = tableOf(formed.measure)
  const said = portionIn(parts, table, bench)
  if (said.length === 0) return { parts }
  if (said.some((part) => part.type === 'filter' && testsMeasure(part.condition)))
    misfit('It is not clear what the count or total is to be taken for.')

  const { tables, where } = restrictionOf(
    [{ type: 'output', item: itemOf({ type: 'count', table }), lead: [] }, ...said],
    bench,
  )
  const rest = parts.filter((part) => !said.includes(part))
  const ofMany = said.flatMap(tablesOfPart).filter((each) => !determines(table, each, bench))
  if (rest.flatMap(tablesOfPart).some((each) => ofMany.includes(each))) misfit(unclear)
  const others = tables.filter((each) => each !== table)
  return { parts: rest, portion: related(table, others, where, bench.router) }
}

/** What is said after the verb, or where there is none the only thing that is said. A time at the end is the whole's. */
function portionIn(parts: Part[], table: Table, { notes }: Workbench): Part[] {
  // All that follows another table is said of that: "have orders in May".
  const isRelation = (part: Part) => part.type === 'mention' && part.table !== table
  const all = parts.filter(restricts)
  const group = parts.findLastIndex(({ type }) => type === 'group')
  const verb = all.findLastIndex((part) => leads(part, 'is', 'have', 'verb', 'not') && !isJoined(part))
  if (verb < 0) {
    const [only, other] = all.filter((part) => !isDated(part))
    // In "the share of revenue by country in Europe", the groups are the portions. In "Spain's share by month" they are not.
    const isOfGroups =
      group >= 0 &&
      !all.some(
        (part) => isAdjective(part) || (part.lead.length === 0 && !isDated(part) && parts.indexOf(part) < group),
      )
    const whole = isOfGroups ? 'all groups together' : 'its own group'
    if (group >= 0 && only) notes.push(assumption(`Each figure is a part of ${whole}.`))
    if (isOfGroups) return []
    if (all[0] && isRelation(all[0])) return all
    return other ? misfit(unclear) : only ? [only] : all
  }
  const said = all.slice(verb)
  // "By status for customers with an email".
  const isAfterGroup =
    group > parts.findIndex(({ type }) => type === 'output') && said.every((part) => parts.indexOf(part) > group)
  if (isAfterGroup && !said.some((part) => leads(part, 'is'))) misfit(unclear)
  const last = said.at(-1)
  const endsWithTime = said.length > 1 && last && isDated(last) && !isJoined(last) && !said.some(isRelation)
  const portion = endsWithTime ? said.slice(0, -1) : said
  // "Are cancelled in Spain" can be of all, or of those in Spain.
  if (!portion.some(isRelation) && portion.slice(1).some((part) => !isJoined(part) && !isAdjective(part)))
    misfit(unclear)
  return portion
}

/** The query with its count or sum as a percentage, a fraction or a running total, where one was asked for. */
export function inForm(query: Query, parts: Part[], portion: Condition | undefined): Query {
  const formed = formedIn(parts)
  if (!formed) return query
  const { groupBy, having, limitPer } = query
  const isFormed = (each: Expression) =>
    sameExpression(each, formed.measure) || (each.type === 'count' && formed.measure.type === 'count')
  if (having.length > 0 || limitPer || partsOf(parts, 'output').filter(({ item }) => measureIn(item)).length > 1)
    misfit('Ask for a percentage or a running total on its own.')
  if (formed.form === 'running') {
    const [period, other] = groupBy
    if (other || period?.type !== 'period' || isCycle(period.unit))
      return misfit('A running total goes by day, week, month, quarter or year, as in "cumulative revenue by month".')
    return rewrite(query, (of) => (isFormed(of) ? { type: 'running', of, along: period.column } : of))
  }

  if (!portion) {
    const { length } = partsOf(parts, 'group')
    if (length !== 1)
      misfit(length > 1 ? 'It is not clear what is to be the whole.' : 'Say which part of the whole is meant.')
  }
  const scale = formed.form === 'fraction' ? 1 : 100
  return rewrite(query, (of) => (isFormed(of) ? { type: 'share', of, scale, where: portion } : of))
}
