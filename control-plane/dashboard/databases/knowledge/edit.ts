import { queryOptions } from '@tanstack/react-query'
import type { Knowledge } from '../../../../shared/schema/knowledge.ts'
import { api, refresh } from '../../api/client.ts'
import { named, type Database } from '../../api/queries.ts'

const route = '/api/v1/databases/{name}/knowledge'

export const knowledgeQuery = (database: Database) =>
  queryOptions({
    queryKey: ['knowledge', database.id],
    queryFn: ({ signal }): Promise<Knowledge> => api.get(route, { params: named(database), signal }),
  })

/** The API replaces it whole, so `change` is applied to the latest, which is then named as the one replaced. */
export async function editKnowledge(
  database: Database,
  change: (latest: Knowledge) => Partial<Knowledge>,
): Promise<void> {
  const params = named(database)
  const headers = new Headers()
  const onResponse = ({ response }: { response: Response }) =>
    headers.set('if-match', response.headers.get('etag') ?? '*')
  const latest = await api.get(route, { params, middleware: [{ onResponse }] })
  await api.put(route, { params, headers, body: { ...latest, ...change(latest) } })
  await refresh('knowledge', 'starters')
}

/** Adds, replaces or removes one entry. */
export function replaced<Entry>(entries: Entry[], before: Entry | undefined, after: Entry | undefined): Entry[] {
  const index = before ? entries.findIndex((entry) => JSON.stringify(entry) === JSON.stringify(before)) : entries.length
  if (index < 0) throw new Error('Somebody else has just changed or removed this entry. Reload to see theirs.')
  return entries.toSpliced(index, 1, ...(after ? [after] : []))
}
