import { useQuery } from '@tanstack/react-query'
import { KeyRound, Pencil, Trash2, WebhookOff } from 'lucide-react'
import { useState } from 'react'
import { Link } from 'wouter'
import { navigate } from 'wouter/use-browser-location'
import { api, refresh } from '../../api/client.ts'
import { named } from '../../api/queries.ts'
import { Button, LinkButton } from '../../ui/button.tsx'
import { CopyBox } from '../../ui/copy.tsx'
import { ConfirmDialog } from '../../ui/dialog.tsx'
import { Time } from '../../ui/format.tsx'
import { ActionsMenu, MenuItem } from '../../ui/menu.tsx'
import { Card, Page } from '../../ui/page.tsx'
import { Empty, Loaded, Notice } from '../../ui/states.tsx'
import { Facts, limitsText } from '../parts.tsx'
import { queryPath, webhookPath, webhooksQuery, type Webhook } from '../queries.ts'
import { Deliveries } from './deliveries.tsx'
import { WebhookDialog } from './dialog.tsx'
import { sourceText } from './draft.ts'
import { WebhookStatus } from './list.tsx'
import { RotateDialog } from './secrets.tsx'

export function WebhookPage({ name }: { name: string }) {
  return (
    <Loaded query={useQuery({ ...webhooksQuery, refetchInterval: 10_000 })}>
      {(webhooks) => {
        const webhook = webhooks.find((each) => each.name === name)
        if (webhook) return <WebhookView key={webhook.id} webhook={webhook} />
        return (
          <Page title="Not found">
            <Empty
              icon={WebhookOff}
              title={`There is no webhook “${name}”`}
              action={<LinkButton href="/saved/webhooks">All webhooks</LinkButton>}
            />
          </Page>
        )
      }}
    </Loaded>
  )
}

function factsOf({
  savedQuery,
  question,
  database,
  params,
  signature,
  claims,
  callbackUrl,
  limits,
  lastRefusal,
}: Webhook) {
  const sources = Object.entries(params).map(([name, source]) => `${name}: ${sourceText(source)}`)
  return {
    Runs: savedQuery && <Link href={queryPath(savedQuery)}>{savedQuery}</Link>,
    Asks: question,
    Database: database,
    Sources: sources.length > 0 && <code>{sources.join(', ')}</code>,
    Signature: signature.scheme === 'standard' ? 'Standard Webhooks' : `HMAC in ${signature.header}`,
    'Runs as': claims ? <code>{JSON.stringify(claims)}</code> : 'A member’s key',
    Replies: callbackUrl ? `With 202, then to ${callbackUrl}` : 'With the result',
    Limits: limitsText(limits),
    'Last refused': lastRefusal && (
      <>
        <Time at={lastRefusal.at} />: {lastRefusal.reason}
      </>
    ),
  }
}

function WebhookView({ webhook }: { webhook: Webhook }) {
  const [dialog, setDialog] = useState<'edit' | 'rotate' | 'delete'>()
  const close = () => setDialog(undefined)

  async function remove() {
    await api.delete('/api/v1/webhooks/{name}', { params: named(webhook) })
    navigate('/saved/webhooks')
    await refresh('webhooks')
  }

  const actions = (
    <>
      <Button icon={Pencil} onClick={() => setDialog('edit')}>
        Edit
      </Button>
      <ActionsMenu label="More actions">
        <MenuItem icon={KeyRound} onSelect={() => setDialog('rotate')}>
          Rotate the secrets
        </MenuItem>
        <MenuItem danger icon={Trash2} onSelect={() => setDialog('delete')}>
          Delete
        </MenuItem>
      </ActionsMenu>
    </>
  )
  return (
    <Page title={webhook.name} description={<WebhookStatus {...webhook} />} actions={actions}>
      {webhook.isOrphaned && (
        <Notice tone="bad">
          Whoever made its secrets is no longer an admin, so it runs nothing until they are rotated.
        </Notice>
      )}
      <Card>
        <CopyBox label="URL" text={webhook.url} />
        <Facts facts={factsOf(webhook)} />
      </Card>
      <Deliveries webhook={webhook} />
      {dialog === 'edit' && (
        <WebhookDialog
          webhook={webhook}
          onSaved={(to) => navigate(webhookPath(to), { replace: true })}
          onClose={close}
        />
      )}
      {dialog === 'rotate' && <RotateDialog webhook={webhook} onClose={close} />}
      {dialog === 'delete' && (
        <ConfirmDialog title={`Delete ${webhook.name}?`} action="Delete webhook" onConfirm={remove} onClose={close}>
          Its URL stops working at once, and callbacks that are waiting are dropped. This cannot be undone.
        </ConfirmDialog>
      )}
    </Page>
  )
}
