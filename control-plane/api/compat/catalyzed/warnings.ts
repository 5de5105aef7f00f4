import type { ResultPart } from '../../../../shared/result.ts'
import type { View } from '../../../access/view.ts'
import { checkOwnSql, mergeWarnings } from '../../own-sql.ts'
import { aliasedView } from './aliases.ts'
import type { Binding } from './bindings.ts'

interface Asked {
  /** In the aliases, as the warnings then are. */
  sql: string
  view: View
  bindings: Binding[]
  signal: AbortSignal
}

async function findingsOn({ sql, view, bindings, signal }: Asked) {
  const { warnings } = await checkOwnSql(await aliasedView(view, bindings, signal), sql, signal)
  // Values are looked up in whole tables, so such a warning could quote a row that a filter keeps out.
  return bindings.some(({ filter }) => filter) ? warnings.filter(({ quotesValues }) => !quotesValues) : warnings
}

const cutOff = (rowCount: number) => ({
  code: 'truncated',
  message: `The result was cut off: the query has more rows than the ${rowCount} shown. Aggregate, filter, or raise maxRows.`,
})

/** The result, with all that is doubtful about it in the warnings of its end. */
export async function* withWarnings(parts: AsyncIterable<ResultPart>, asked: Asked): AsyncGenerator<ResultPart, void> {
  let end: (ResultPart & { type: 'end' }) | undefined
  for await (const part of parts) {
    if (part.type === 'end') end = part
    else yield part
  }
  if (!end) return
  const warnings = mergeWarnings(end.warnings ?? [], await findingsOn(asked))
  if (end.truncated) warnings.push(cutOff(end.rowCount))
  yield warnings.length > 0 ? { ...end, warnings } : end
}
