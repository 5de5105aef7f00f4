import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { ChartColumn } from 'lucide-react'
import { Suspense, lazy, useMemo, useState } from 'react'
import type { Reply } from '../../client/client.ts'
import { api, type Shapes } from '../api/client.ts'
import { Card } from '../ui/page.tsx'
import { Empty, ErrorNotice, Loading } from '../ui/states.tsx'
import { queryOf, type Filters } from './filters.tsx'

const Chart = lazy(() => import('../results/chart.tsx'))

type Sums = Reply<'get', '/api/v1/history/usage'>['data'][number]
type Interval = 'day' | 'hour'

/** What can be drawn, each as the parts that are stacked. */
const measures = {
  Entries: (sums: Sums) => ({ Succeeded: sums.entries - sums.failed, Failed: sums.failed }),
  Tokens: (sums: Sums) => ({ Input: sums.inputTokens, Output: sums.outputTokens }),
  Rows: (sums: Sums) => ({ Rows: sums.rows }),
}
type Measure = keyof typeof measures
const measureNames = ['Entries', 'Tokens', 'Rows'] as const

const labels = {
  day: new Intl.DateTimeFormat('en', { month: 'short', day: 'numeric' }),
  hour: new Intl.DateTimeFormat('en', { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' }),
}
const withYear = new Intl.DateTimeFormat('en', { dateStyle: 'medium' })

/** Every day or hour of the span, so that a quiet one shows as a gap. */
function startsOf(from: string, to: string | undefined, interval: Interval): Date[] {
  const starts: Date[] = []
  const end = Math.min(Date.now(), to ? Date.parse(to) : Infinity)
  for (const at = new Date(from); at.getTime() < end;) {
    starts.push(new Date(at))
    if (interval === 'day') at.setDate(at.getDate() + 1)
    else at.setTime(at.getTime() + 3_600_000)
  }
  return starts
}

function chartOf(
  { all, starts, interval }: { all: Sums[]; starts: Date[]; interval: Interval },
  measure: Measure,
): Shapes['Chart'] {
  const label = starts.length > 365 ? withYear : labels[interval]
  const none = { start: '', entries: 0, failed: 0, rows: 0, inputTokens: 0, outputTokens: 0 }
  const byLabel = new Map(all.map((sums) => [label.format(new Date(sums.start)), sums]))
  const values = starts.flatMap((start) => {
    const x = label.format(start)
    return Object.entries(measures[measure](byLabel.get(x) ?? none)).map(([color, y]) => ({ x, y, color }))
  })
  return {
    title: { text: `${measure} per ${interval}` },
    mark: { type: 'bar', tooltip: true },
    encoding: {
      x: { field: 'x', type: 'nominal', title: interval === 'day' ? 'Day' : 'Hour', sort: null },
      y: { field: 'y', type: 'quantitative', title: measure },
      color: measure === 'Rows' ? undefined : { field: 'color', type: 'nominal', title: measure, sort: null },
    },
    data: { values },
  }
}

/** The totals of what the filters let through, and a chart of the one that is chosen. */
export function Usage({ filters }: { filters: Filters }) {
  const [measure, setMeasure] = useState<Measure>('Entries')
  const { data, error, refetch } = useQuery({
    queryKey: ['history', 'usage', filters],
    async queryFn({ signal }) {
      const interval: Interval = filters.period === 'day' ? 'hour' : 'day'
      const query = { ...queryOf(filters), interval, timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone }
      const { data: all } = await api.get('/api/v1/history/usage', { params: { query }, signal })
      const from = query.from ?? all[0]?.start
      return { all, interval, starts: from ? startsOf(from, query.to, interval) : [] }
    },
    placeholderData: keepPreviousData,
    staleTime: 0,
  })
  const chart = useMemo(() => data && chartOf(data, measure), [data, measure])
  if (error) return <ErrorNotice error={error} onRetry={refetch} />
  if (!chart || !data) return <Loading />
  if (data.all.length === 0) return <Empty icon={ChartColumn} title="Nothing to count" />

  const totalOf = (name: Measure) =>
    data.all.flatMap((sums) => Object.values(measures[name](sums))).reduce((sum, part) => sum + part, 0)
  return (
    <Card>
      <div className="history-totals" role="group" aria-label="What the chart shows">
        {measureNames.map((name) => (
          <button key={name} type="button" aria-pressed={name === measure} onClick={() => setMeasure(name)}>
            <span className="muted small">{name}</span>
            <strong>{totalOf(name).toLocaleString('en')}</strong>
          </button>
        ))}
      </div>
      <div className="history-chart">
        <Suspense fallback={<Loading />}>
          <Chart chart={chart} />
        </Suspense>
      </div>
    </Card>
  )
}
