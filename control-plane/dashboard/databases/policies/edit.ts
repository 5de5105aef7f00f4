import { queryOptions } from '@tanstack/react-query'
import { api, refresh, type Shapes } from '../../api/client.ts'
import { named, type Database } from '../../api/queries.ts'
import { toast } from '../../ui/toast.tsx'

export type Policy = Shapes['Policy']
export type TableRule = Shapes['TableRule']
export type Kind = NonNullable<Policy['appliesTo']>[number]

export const kinds: { value: Kind; label: string }[] = [
  { value: 'endUser', label: 'End users' },
  { value: 'member', label: 'Members' },
  { value: 'key', label: 'API keys' },
]

export const kindsOf = ({ appliesTo = ['endUser'] }: Policy): Kind[] => appliesTo

export const titleOf = (policy: Policy | undefined, index: number) => policy?.name ?? `Policy ${index + 1}`

const route = '/api/v1/databases/{name}/policies'

export const policiesQuery = (database: Database) =>
  queryOptions({
    queryKey: ['policies', database.id, database.schemaVersion],
    async queryFn({ signal }) {
      let etag = '*'
      const onResponse = ({ response }: { response: Response }) => void (etag = response.headers.get('etag') ?? etag)
      const saved = await api.get(route, { params: named(database), signal, middleware: [{ onResponse }] })
      return { ...saved, etag }
    },
  })

/** The list that an edit began from. If another admin has saved since, the edit is refused rather than merged. */
export interface Base {
  policies: Policy[]
  etag: string
}

export async function savePolicies(database: Database, { etag }: Base, policies: Policy[]): Promise<void> {
  try {
    const request = { params: named(database), headers: { 'if-match': etag }, body: { policies } }
    const { warnings } = await api.put(route, request)
    const news = warnings.filter(({ code }) => code === 'not_validated' || code === 'columns_admitted')
    toast(['Saved.', ...new Set(news.map(({ message }) => message))].join(' '))
  } finally {
    await refresh('policies')
  }
}
