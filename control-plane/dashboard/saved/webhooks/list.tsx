import { useQuery } from '@tanstack/react-query'
import { Plus, Webhook as WebhookIcon } from 'lucide-react'
import { useState } from 'react'
import { navigate } from 'wouter/use-browser-location'
import { Button } from '../../ui/button.tsx'
import { Section } from '../../ui/page.tsx'
import { Badge, Empty, Loaded } from '../../ui/states.tsx'
import { Table } from '../../ui/table.tsx'
import { NameLink } from '../parts.tsx'
import { webhookPath, webhooksQuery, type Webhook } from '../queries.ts'
import { WebhookDialog } from './dialog.tsx'

export function WebhookStatus({ enabled, isOrphaned }: Webhook) {
  return (
    <Badge dot tone={!enabled ? 'neutral' : isOrphaned ? 'bad' : 'good'}>
      {!enabled ? 'Off' : isOrphaned ? 'Needs new secrets' : 'On'}
    </Badge>
  )
}

export function WebhookList() {
  const [isAdding, setAdding] = useState(false)
  return (
    <Section
      title="Webhooks"
      description="A URL that another service posts a signed request to. It runs a saved query or asks a question, with values from that request."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
          New webhook
        </Button>
      }
    >
      <Loaded query={useQuery(webhooksQuery)}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty icon={WebhookIcon} title="No webhooks yet" />
          ) : (
            <Table
              label="Webhooks"
              rows={rows}
              keyOf={({ id }) => id}
              columns={[
                {
                  header: 'Name',
                  cell: ({ name, savedQuery, question }) => (
                    <NameLink href={webhookPath(name)} name={name} detail={question ?? `Runs ${savedQuery}`} />
                  ),
                },
                { header: 'Status', cell: (webhook) => <WebhookStatus {...webhook} /> },
                { header: 'Database', kind: 'detail', cell: ({ database }) => database },
                {
                  header: 'Replies',
                  kind: 'detail',
                  cell: ({ callbackUrl }) => (callbackUrl ? 'By callback' : 'At once'),
                },
              ]}
            />
          )
        }
      </Loaded>
      {isAdding && <WebhookDialog onSaved={(name) => navigate(webhookPath(name))} onClose={() => setAdding(false)} />}
    </Section>
  )
}
