import { useMutation, useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import type { Reply } from '../../client/client.ts'
import { allOf, api, refresh } from '../api/client.ts'
import { useSession } from '../api/session.ts'
import { EmailField } from '../sign-in/credentials.tsx'
import { Button } from '../ui/button.tsx'
import { CopyBox } from '../ui/copy.tsx'
import { Dialog } from '../ui/dialog.tsx'
import { Form } from '../ui/form.tsx'
import { Time } from '../ui/format.tsx'
import { Section } from '../ui/page.tsx'
import { Badge, ErrorNotice } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { Named } from './named.tsx'
import { RoleChoices, roleNames, rolesGivenBy, type Role } from './roles.tsx'
import { ShownOnce } from './shown-once.tsx'

/** Nothing, while there are none. */
export function Invitations() {
  const session = useSession()
  const { data, dataUpdatedAt, error, refetch } = useQuery({
    queryKey: ['invitations'],
    queryFn: () => allOf((after) => api.get('/api/v1/invitations', { params: { query: { after } } })),
  })
  const revoke = useMutation({
    mutationFn: (id: string) => api.delete('/api/v1/invitations/{id}', { params: { path: { id } } }),
    onSettled: () => refresh('invitations'),
  })
  if (!data?.length) return <ErrorNotice error={error} onRetry={refetch} />

  return (
    <Section title="Invitations" description="Links that have not been used. If one is lost, invite that email again.">
      <ErrorNotice error={revoke.error} />
      <Table
        label="Invitations"
        rows={data}
        keyOf={({ id }) => id}
        columns={[
          {
            header: 'Email',
            cell: ({ email, expiresAt }) => (
              <Named name={email}>
                {Date.parse(expiresAt) < dataUpdatedAt && <Badge tone="warning">Expired</Badge>}
              </Named>
            ),
          },
          { header: 'Role', kind: 'detail', cell: ({ role }) => roleNames[role] },
          { header: 'Expires', kind: 'detail', cell: ({ expiresAt }) => <Time at={expiresAt} /> },
          {
            header: 'Actions',
            kind: 'actions',
            cell: ({ id, email, role }) =>
              (session.role === 'owner' || role !== 'owner') && (
                <Button
                  small
                  aria-label={`Revoke the invitation of ${email}`}
                  busy={revoke.isPending && revoke.variables === id}
                  onClick={() => revoke.mutate(id)}
                >
                  Revoke
                </Button>
              ),
          },
        ]}
      />
    </Section>
  )
}

export function Invite({ onClose }: { onClose: () => void }) {
  const session = useSession()
  const [email, setEmail] = useState('')
  const [role, setRole] = useState<Role>('member')
  const [invitation, setInvitation] = useState<Reply<'post', '/api/v1/invitations'>>()

  async function invite() {
    setInvitation(await api.post('/api/v1/invitations', { body: { email, role } }))
    await refresh('invitations')
  }

  if (invitation) {
    return (
      <ShownOnce title={`Send this link to ${invitation.email}`} onClose={onClose}>
        <CopyBox label="invitation link" text={invitation.url} />
        <p className="muted">
          Postern sends no mail. The link works once, and expires <Time at={invitation.expiresAt} />.
        </p>
      </ShownOnce>
    )
  }
  return (
    <Dialog title="Invite somebody" onClose={onClose}>
      <Form submit="Create link" onSubmit={invite} onCancel={onClose}>
        <EmailField autoComplete="off" value={email} onChange={setEmail} />
        <RoleChoices options={rolesGivenBy(session.role)} value={role} onChange={setRole} />
      </Form>
    </Dialog>
  )
}
