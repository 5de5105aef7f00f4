import { dialects } from '../dialect.ts'
import { contains, type Edit } from '../edits.ts'
import type { Reference } from '../reading.ts'
import { boundFilter, type Rewriting } from './references.ts'
import type { Source } from './source.ts'

/**
 * Inside a subquery, a name that its table lacks is looked for in the queries around it. So once a filter's column
 * has been dropped, the caller could supply one. Each such filter is therefore repeated in an unused CTE at the very
 * start, where nothing is around it: the engine resolves its names there, and never runs it.
 */
export function anchorEdits(rewriting: Rewriting, sources: Map<Reference, Source>, prefix: string): Edit[] {
  const { engine, tokens } = rewriting.reading
  // ClickHouse never looks at an unused CTE, so `sourceEdits` has another way for it.
  if (engine === 'clickhouse') return []
  const groups = tokens.filter(({ kind }) => kind === 'group')
  const anchors = new Map<string, string>()
  for (const [reference, source] of sources) {
    if (!source.filter || !groups.some((group) => contains(group, reference))) continue
    const table = (source.table ?? reference.name).map(dialects[engine].identifier).join('.')
    const key = JSON.stringify([table, source.filter.sql])
    if (anchors.has(key)) continue
    const condition = boundFilter(rewriting, reference, source)?.sql
    anchors.set(key, `${prefix}anchor_${anchors.size} AS (SELECT 1 AS one FROM ${table} WHERE (${condition}))`)
  }
  let first = tokens
  while (first[0]?.key === '(') first = first[0].items
  const [keyword, next] = first
  if (anchors.size === 0 || !keyword) return []
  const ctes = [...anchors.values()].join(', ')
  if (keyword.key !== 'WITH') return [{ start: keyword.start, end: keyword.start, text: `WITH ${ctes}` }]
  // Postgres lets a CTE be called "recursive".
  const isRecursive = next?.key === 'RECURSIVE' && !['AS', '('].includes(first[2]?.key ?? '')
  const { end } = isRecursive ? next : keyword
  return [{ start: end, end, text: `${ctes},` }]
}
