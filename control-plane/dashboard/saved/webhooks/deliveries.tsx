import { useQuery } from '@tanstack/react-query'
import { Inbox } from 'lucide-react'
import { api, type Shapes } from '../../api/client.ts'
import { named } from '../../api/queries.ts'
import { Time, counted } from '../../ui/format.tsx'
import { Section } from '../../ui/page.tsx'
import { Badge, Empty, Loaded } from '../../ui/states.tsx'
import { Table } from '../../ui/table.tsx'
import type { Webhook } from '../queries.ts'

type Delivery = Shapes['Delivery']

const looks = {
  running: { tone: 'neutral', label: 'Running' },
  succeeded: { tone: 'good', label: 'Succeeded' },
  failed: { tone: 'bad', label: 'Failed' },
  interrupted: { tone: 'warning', label: 'Interrupted' },
  pending: { tone: 'neutral', label: 'Waiting' },
  delivered: { tone: 'good', label: 'Delivered' },
  lost: { tone: 'warning', label: 'Lost in a restart' },
} as const

function State({ state, details }: { state: keyof typeof looks; details: (string | false | null)[] }) {
  return (
    <span className="row">
      <Badge dot tone={looks[state].tone}>
        {looks[state].label}
      </Badge>
      <span className="muted small">{details.filter(Boolean).join(' · ')}</span>
    </span>
  )
}

const outcomeOf = ({ status, error, rowCount, elapsedMs, repeats }: Delivery) => (
  <State
    state={status}
    details={[
      error,
      rowCount !== null && counted(rowCount, 'row'),
      elapsedMs !== null && `${elapsedMs} ms`,
      repeats > 0 && counted(repeats, 'repeat'),
    ]}
  />
)

const callbackOf = ({ callback, callbackAttempts, callbackStatus }: Delivery) =>
  callback ? (
    <State
      state={callback}
      details={[counted(callbackAttempts, 'attempt'), callbackStatus !== null && `HTTP ${callbackStatus}`]}
    />
  ) : (
    '–'
  )

export function Deliveries({ webhook }: { webhook: Webhook }) {
  const deliveries = useQuery({
    queryKey: ['deliveries', webhook.id],
    queryFn: ({ signal }) => api.get('/api/v1/webhooks/{name}/deliveries', { params: named(webhook), signal }),
    refetchInterval: 3000,
  })
  return (
    <Section title="Recent deliveries" description="Outcomes only: neither requests nor results are stored.">
      <Loaded query={deliveries}>
        {({ data }) =>
          data.length === 0 ? (
            <Empty icon={Inbox} title="Nothing has been delivered yet" />
          ) : (
            <Table
              label="Recent deliveries"
              rows={data}
              keyOf={({ id }) => id}
              columns={[
                { header: 'Received', cell: ({ createdAt }) => <Time at={createdAt} /> },
                { header: 'Delivery id', kind: 'detail', cell: ({ deliveryId }) => <code>{deliveryId ?? '–'}</code> },
                { header: 'Outcome', cell: outcomeOf },
                ...(data.some(({ callback }) => callback) ? [{ header: 'Callback', cell: callbackOf }] : []),
              ]}
            />
          )
        }
      </Loaded>
    </Section>
  )
}
