import { columnsIn, sameExpression } from '../query/inspect.ts'
import { columnExpression, type Expression, type Query } from '../query/query.ts'
import { columnsOf } from '../schema/columns.ts'
import { headingOf, printExpression } from './expressions.ts'
import { identifier, namesIn, scopeOf, unusedName, type Scope, type Target } from './scope.ts'
import { lines, nested, printSelect, printSorts } from './select.ts'

/** The query as SQL for one engine, a clause to a line. */
export function print(query: Query, target: Target): string {
  const scope = scopeOf(query, target)
  return query.limitPer ? printTopOfGroups(query, query.limitPer, scope) : printSelect(query, scope, headingsOf(query))
}

/** A name for each selected expression that needs one. None is a column's, which in ClickHouse it would hide. */
function headingsOf(query: Query): (string | undefined)[] {
  const { select } = query
  const taken = namesIn(query)
  const plainNames = select.flatMap((each) => (each.type === 'column' ? [each.column.field.name] : []))
  return select.map((each) => {
    if (each.type === 'row') return undefined
    if (each.type === 'column' && plainNames.filter((name) => name === each.column.field.name).length === 1)
      return undefined
    const heading = unusedName(headingOf(each), taken)
    taken.push(heading)
    return heading
  })
}

/** Numbers the rows within each group, and keeps the first. Every column is named, so that it can be selected again. */
function printTopOfGroups(query: Query, groups: Expression[], scope: Scope): string {
  const { limit = 1, offset = 0, groupBy } = query
  const select = query.select.flatMap((each) =>
    each.type === 'row' ? columnsOf(each.table).map(columnExpression) : [each],
  )
  const headings = headingsOf({ ...query, select })
  const names = select.map((each, index) => headings[index] ?? columnsIn(each)[0]?.field.name ?? '')
  const place = unusedName('place', [...names, ...namesIn(query)])

  // BigQuery does not see that a period in a window is the one that is grouped by.
  const keys = groups.map((each) =>
    each.type === 'period' && groupBy.length > 0
      ? `min(${printExpression(each, scope)})`
      : printExpression(each, scope),
  )
  const sorts = printSorts(query, scope, (each) => printExpression(each, scope))
  // With ties, `rank` can leave a place out.
  const ranking = `${offset > 0 ? 'dense_rank' : 'rank'}() OVER (PARTITION BY ${keys.join(', ')} ORDER BY ${sorts.join(', ')})`
  const more = [`${ranking} AS ${place}`]
  const rows = printSelect({ ...query, select, orderBy: [], limit: undefined }, scope, names, { more })

  const quoted = names.map((name) => identifier(name, scope))
  const shownKeys = groups.flatMap((key) => quoted[select.findIndex((each) => sameExpression(each, key))] ?? [])
  return lines(
    `SELECT ${quoted.join(', ')}`,
    `FROM ${nested(rows, scope)} AS ranked`,
    `WHERE ${place} ${offset > 0 ? '=' : '<='} ${offset + limit}`,
    `ORDER BY ${[...shownKeys, place].join(', ')}`,
  )
}
