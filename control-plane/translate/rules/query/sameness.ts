import { derived } from '../language/words.ts'
import { sameExpression, subjectsOf } from './inspect.ts'
import type { Query } from './query.ts'

let serial = 0
const serialOf = derived((_: object) => serial++)

/** Text that is equal for equal phrases, conditions or queries. Tables and columns count by identity. */
export function fingerprint(value: unknown): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? ''
  if ('fields' in value || 'field' in value) return `#${serialOf(value)}`
  return `(${Object.values(value).map(fingerprint).join()})`
}

/** Equal for queries that differ only in the order of their joins, columns and conditions, or in repeating a row. */
export function gistOf(query: Query): string {
  const { select, from, joins, where, groupBy, having, orderBy, limit, offset, limitPer } = query
  const unordered = (values: unknown[]) => values.map(fingerprint).sort()
  const sources = [from, ...joins.flatMap(({ table, on }) => [table, ...on.map(unordered)])]
  const tests = where.filter(
    (each) =>
      !(
        each.type === 'not' &&
        each.condition.type === 'missing' &&
        groupBy.some((key) => subjectsOf(each).some((tested) => sameExpression(key, tested)))
      ),
  )
  return fingerprint([...[select, sources, tests, groupBy, having].map(unordered), orderBy, limit, offset, limitPer])
}
