import './history.css'
import { keepPreviousData, useInfiniteQuery, useMutation } from '@tanstack/react-query'
import { CalendarClock, Download, History } from 'lucide-react'
import { useState } from 'react'
import { api } from '../api/client.ts'
import { useSession } from '../api/session.ts'
import { Button, LinkButton } from '../ui/button.tsx'
import { useDebounced } from '../ui/debounce.ts'
import { Time, counted } from '../ui/format.tsx'
import { Menu, MenuItem } from '../ui/menu.tsx'
import { Page } from '../ui/page.tsx'
import { saveFile } from '../ui/save-file.ts'
import { Empty, ErrorNotice, Loading } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { Tabs } from '../ui/tabs.tsx'
import { toastError } from '../ui/toast.tsx'
import { EntryDialog, Outcome } from './entry.tsx'
import { FilterBar, queryOf, useFilters, type Filters } from './filters.tsx'
import { RetentionDialog, useRetentionDays } from './retention.tsx'
import { Usage } from './usage.tsx'
import { callerKindOf, durationOf, kindNames, titleOf, type Entry } from './words.ts'

export default function HistoryPage() {
  const { isAdmin } = useSession()
  const [filters, change] = useFilters()
  const settled = useDebounced(filters, 250)
  const days = useRetentionDays()
  const [isSettingDays, setSettingDays] = useState(false)
  const whose = isAdmin ? 'Who asked and changed what in this workspace.' : 'What you have asked in this workspace.'
  return (
    <Page
      title="History"
      description={`${whose} Results are never kept${days ? `; the rest is, for ${counted(days, 'day')}` : ''}.`}
      actions={
        <>
          {isAdmin && (
            <Button icon={CalendarClock} onClick={() => setSettingDays(true)}>
              Retention
            </Button>
          )}
          <Export filters={filters} />
        </>
      }
    >
      <FilterBar filters={filters} onChange={change} />
      <Tabs
        label="History"
        tabs={[
          { label: 'Entries', content: <Entries filters={settled} onFilter={change} /> },
          { label: 'Usage', content: <Usage filters={settled} /> },
        ]}
        actions={
          Object.keys(filters).length > 0 && (
            <LinkButton small variant="ghost" href="/history">
              Clear filters
            </LinkButton>
          )
        }
      />
      {isSettingDays && days && <RetentionDialog saved={days} onClose={() => setSettingDays(false)} />}
    </Page>
  )
}

function Export({ filters }: { filters: Filters }) {
  const { mutate, isPending } = useMutation({
    async mutationFn(format: 'csv' | 'ndjson') {
      const text = await api.get('/api/v1/history/export', { params: { query: { ...queryOf(filters), format } } })
      // Reading the reply as text took off the byte order mark, which Excel needs.
      saveFile(`history.${format}`, new Blob([format === 'csv' ? '\uFEFF' : '', text]))
    },
    onError: toastError,
  })
  const trigger = (
    <Button icon={Download} busy={isPending}>
      Export
    </Button>
  )
  return (
    <Menu trigger={trigger}>
      <MenuItem onSelect={() => mutate('csv')}>CSV, for spreadsheets</MenuItem>
      <MenuItem onSelect={() => mutate('ndjson')}>NDJSON, for programs</MenuItem>
    </Menu>
  )
}

function Entries({ filters, onFilter }: { filters: Filters; onFilter: (changes: Filters) => void }) {
  const [opened, setOpened] = useState<Entry>()
  const { data, error, refetch, hasNextPage, fetchNextPage, isFetchingNextPage } = useInfiniteQuery({
    queryKey: ['history', 'entries', filters],
    queryFn: ({ pageParam, signal }) =>
      api.get('/api/v1/history', {
        params: { query: { ...queryOf(filters), limit: 50, after: pageParam || undefined } },
        signal,
      }),
    initialPageParam: '',
    getNextPageParam: ({ next }) => next,
    placeholderData: keepPreviousData,
    staleTime: 0,
  })
  const entries = data?.pages.flatMap(({ data }) => data)
  return (
    <div className="stack">
      {!entries && !error && <Loading />}
      {entries?.length === 0 && (
        <Empty
          icon={History}
          title={Object.keys(filters).length > 0 ? 'Nothing matches these filters' : 'Nothing in the last 30 days'}
        />
      )}
      {entries && entries.length > 0 && <EntryTable entries={entries} onOpen={setOpened} />}
      <ErrorNotice error={error} onRetry={refetch} />
      {hasNextPage && (
        <div className="row">
          <Button busy={isFetchingNextPage} onClick={() => void fetchNextPage()}>
            Show older
          </Button>
        </div>
      )}
      {opened && <EntryDialog entry={opened} onFilter={onFilter} onClose={() => setOpened(undefined)} />}
    </div>
  )
}

function EntryTable({ entries, onOpen }: { entries: Entry[]; onOpen: (entry: Entry) => void }) {
  const what = (entry: Entry) => (
    <div className="history-cell">
      <button type="button" className="truncate" aria-haspopup="dialog" onClick={() => onOpen(entry)}>
        {titleOf(entry)}
      </button>
      <span className="muted small truncate">
        <Time at={entry.at} /> · {[kindNames[entry.kind], entry.database].filter(Boolean).join(' · ')}
      </span>
    </div>
  )
  const who = (entry: Entry) => (
    <div className="history-cell">
      <span className="truncate">{entry.caller.name}</span>
      <span className="muted small truncate">{[callerKindOf(entry), entry.surface].filter(Boolean).join(' · ')}</span>
    </div>
  )
  const tokens = ({ usage }: Entry) => (usage.inputTokens + usage.outputTokens || '').toLocaleString('en')
  return (
    <div className="history-entries">
      <Table
        label="History"
        rows={entries}
        keyOf={({ id }) => id}
        columns={[
          { header: 'What', cell: what },
          { header: 'Who', kind: 'detail', cell: who },
          { header: 'Outcome', cell: (entry) => <Outcome entry={entry} /> },
          { header: 'Took', kind: 'detail', cell: durationOf },
          { header: 'Rows', kind: 'detail', cell: ({ rowCount }) => rowCount?.toLocaleString('en') },
          { header: 'Tokens', kind: 'detail', cell: tokens },
        ]}
      />
    </div>
  )
}
