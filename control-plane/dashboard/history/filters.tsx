import { useQuery } from '@tanstack/react-query'
import { useMemo } from 'react'
import { useSearchParams } from 'wouter'
import type { Shapes } from '../api/client.ts'
import { databasesQuery } from '../api/queries.ts'
import { useSession } from '../api/session.ts'
import { SelectField, TextField } from '../ui/fields.tsx'
import { kindNames } from './words.ts'

const names = [
  'search',
  'kind',
  'outcome',
  'caller',
  'database',
  'surface',
  'savedQuery',
  'requestId',
  'period',
  'from',
  'to',
] as const

/** The filters as the page's address holds them. */
export type Filters = Partial<Record<(typeof names)[number], string>>

export function useFilters(): [Filters, (changes: Filters) => void] {
  const [params, setParams] = useSearchParams()
  const filters = useMemo<Filters>(
    () => Object.fromEntries([...params].filter(([name, value]) => value && names.some((known) => known === name))),
    [params],
  )
  const change = (changes: Filters) =>
    setParams(
      Object.entries({ ...filters, ...changes }).filter(([, value]) => value),
      { replace: true },
    )
  return [filters, change]
}

const periods = {
  day: 'Last 24 hours',
  week: 'Last 7 days',
  '': 'Last 30 days',
  all: 'All time',
  dates: 'Between dates',
}
const outcomes = {
  '': 'Any',
  ok: 'Succeeded',
  failed: 'Failed',
  denied: 'Denied',
  rate_limited: 'Over a limit',
  not_understood: 'Not understood',
}

const isKind = (text = ''): text is Shapes['HistoryEntry']['kind'] => Object.hasOwn(kindNames, text)

/** The start of a day where the browser is, so many days on. */
function midnight(day: Date, daysOn: number): string | undefined {
  const start = new Date(day.getFullYear(), day.getMonth(), day.getDate() + daysOn)
  // A year that is still being typed.
  return start.getFullYear() > 1999 && start.getFullYear() < 3000 ? start.toISOString() : undefined
}

function spanOf({ period, from, to }: Filters): { from?: string; to?: string } {
  if (period === 'all') return {}
  if (period === 'dates')
    return { from: midnight(new Date(`${from}T00:00`), 0), to: midnight(new Date(`${to}T00:00`), 1) }
  if (period !== 'day') return { from: midnight(new Date(), period === 'week' ? -6 : -29) }
  const start = new Date()
  start.setHours(start.getHours() - 23, 0, 0, 0)
  return { from: start.toISOString() }
}

/** The filters as the API takes them. */
export function queryOf(filters: Filters) {
  const { period, from, to, kind, ...rest } = filters
  return { ...rest, ...spanOf(filters), kind: isKind(kind) ? kind : undefined }
}

export function FilterBar({ filters, onChange }: { filters: Filters; onChange: (changes: Filters) => void }) {
  const { isAdmin } = useSession()
  const { data: databases = [] } = useQuery(databasesQuery)
  const bound = (name: keyof Filters) => ({
    value: filters[name] ?? '',
    onChange: (value: string) => onChange({ [name]: value }),
  })
  /** A value from the address is shown even if it is not among the usual ones. */
  const choice = (name: keyof Filters, known: Record<string, string>) => {
    const { value } = bound(name)
    const options = Object.entries({ ...known, [value]: Object.hasOwn(known, value) ? known[value] : value })
    return { ...bound(name), options: options.map(([value, label = '']) => ({ value, label })) }
  }
  return (
    <div className="history-filters" role="search">
      <TextField label="Search" type="search" placeholder="Any text" {...bound('search')} />
      {isAdmin && <TextField label="Who" placeholder="Email or name" {...bound('caller')} />}
      <SelectField label="Kind" {...choice('kind', { '': 'Any', ...kindNames })} />
      <SelectField label="Outcome" {...choice('outcome', outcomes)} />
      <SelectField
        label="Database"
        {...choice('database', { '': 'Any', ...Object.fromEntries(databases.map(({ name }) => [name, name])) })}
      />
      <SelectField label="Period" {...choice('period', periods)} />
      {filters.period === 'dates' && (
        <>
          <TextField label="From" type="date" {...bound('from')} />
          <TextField label="To" type="date" {...bound('to')} />
        </>
      )}
      {filters.surface && <TextField label="Surface" readOnly value={filters.surface} />}
      {filters.savedQuery && <TextField label="Saved query" readOnly value={filters.savedQuery} />}
      {filters.requestId && <TextField label="Request" readOnly value={filters.requestId} />}
    </div>
  )
}
