import { useMutation } from '@tanstack/react-query'
import { KeyRound, RefreshCw } from 'lucide-react'
import { useState } from 'react'
import { api, refresh } from '../api/client.ts'
import type { Agent } from '../api/queries.ts'
import { InstallCommands } from '../first-run/install-commands.tsx'
import { Button } from '../ui/button.tsx'
import { ConfirmDialog } from '../ui/dialog.tsx'
import { Time, counted } from '../ui/format.tsx'
import { Section } from '../ui/page.tsx'
import { Empty, ErrorNotice, Notice } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { ShownOnce } from './shown-once.tsx'

export const shortId = (tokenId: string) => tokenId.slice(0, 8)

export function Tokens({ agent }: { agent: Agent }) {
  const [revoking, setRevoking] = useState<string>()
  const issue = useMutation({
    mutationFn: () => api.post('/api/v1/agents/{agent}/tokens', { params: { path: { agent: agent.id } } }),
    onSuccess: () => refresh('agents'),
    gcTime: 0,
  })
  const usersOf = (id: string) => agent.replicas.filter(({ tokenId }) => tokenId === id).length

  async function revoke(tokenId: string) {
    await api.delete('/api/v1/agents/{agent}/tokens/{tokenId}', { params: { path: { agent: agent.id, tokenId } } })
    await refresh('agents', 'databases')
  }

  return (
    <Section
      title="Tokens"
      description="To rotate: make a new token, move every replica to it, then revoke the old one."
      actions={
        <Button icon={RefreshCw} busy={issue.isPending} onClick={() => issue.mutate()}>
          New token
        </Button>
      }
    >
      <ErrorNotice error={issue.error} />
      {agent.tokens.length === 0 ? (
        <Empty icon={KeyRound} title="Every token has been revoked" />
      ) : (
        <Table
          label="Tokens"
          rows={agent.tokens}
          keyOf={({ id }) => id}
          columns={[
            { header: 'Id', cell: ({ id }) => <code>{shortId(id)}</code> },
            { header: 'Used by', cell: ({ id }) => counted(usersOf(id), 'replica') },
            { header: 'Created', kind: 'detail', cell: ({ createdAt }) => <Time at={createdAt} /> },
            {
              header: 'Actions',
              kind: 'actions',
              cell: ({ id }) => (
                <Button small aria-label={`Revoke token ${shortId(id)}`} onClick={() => setRevoking(id)}>
                  Revoke
                </Button>
              ),
            },
          ]}
        />
      )}
      {issue.data && (
        <ShownOnce title={`New token for ${agent.name}`} onClose={issue.reset}>
          {agent.tokens.length > 1 && (
            <Notice tone="warning">
              Only the old token opens the database passwords that were entered here. Installing the service again keeps
              it. Otherwise, give it to the agent once as <code>--previous-token OLD</code>. The agent then seals them
              to the new one.
            </Notice>
          )}
          <InstallCommands token={issue.data.token} commands={issue.data.commands} />
        </ShownOnce>
      )}
      {revoking && (
        <ConfirmDialog
          title={`Revoke token ${shortId(revoking)}?`}
          action="Revoke token"
          onConfirm={() => revoke(revoking)}
          onClose={() => setRevoking(undefined)}
        >
          {usersOf(revoking) > 0
            ? `This disconnects ${counted(usersOf(revoking), 'replica')} at once.`
            : 'No replica is using it now.'}{' '}
          A database password that is sealed to this token alone will have to be entered again.
        </ConfirmDialog>
      )}
    </Section>
  )
}
