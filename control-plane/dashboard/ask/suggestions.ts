import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { api } from '../api/client.ts'
import type { Database } from '../api/queries.ts'
import { useDebounced } from '../ui/debounce.ts'

export interface Completion {
  label: string
  detail: string
  /** All that is before the caret, once it is taken. */
  completed: string
}

export function useCompletions(database: Database, text: string, caret: number): Completion[] {
  const typed = text.slice(0, caret)
  const asked = useDebounced(typed, 80)
  const { data = [], isPlaceholderData } = useQuery({
    queryKey: ['suggest', database.id, asked],
    async queryFn({ signal }) {
      const { data } = await api.post('/api/v1/suggest', {
        body: { database: database.name, text: asked, limit: 6 },
        signal,
      })
      return data.map(({ offset, text, label, kind, detail }) => ({
        label,
        detail: kind === 'table' ? kind : (detail ?? kind),
        completed: asked.slice(0, offset) + text,
      }))
    },
    enabled: asked.trim() !== '' && database.schemaVersion > 0,
    placeholderData: keepPreviousData,
    gcTime: 30_000,
  })
  if (!typed.trim()) return []
  // Until the next ones arrive, the last ones stay if they lose nothing that has been typed since.
  const isCurrent = asked === typed && !isPlaceholderData
  return data.filter(
    ({ completed }) => completed !== typed && (isCurrent || completed.toLowerCase().startsWith(typed.toLowerCase())),
  )
}

export function useStarters(database: Database): string[] {
  const { data = [] } = useQuery({
    queryKey: ['starters', database.id, database.schemaVersion],
    queryFn: async ({ signal }) =>
      (await api.post('/api/v1/suggest', { body: { database: database.name, text: '', limit: 6 }, signal })).data,
    enabled: database.schemaVersion > 0,
  })
  return data.map(({ text }) => text)
}
