import { useQuery } from '@tanstack/react-query'
import { Shield, UserMinus, UserPlus } from 'lucide-react'
import { useState } from 'react'
import { allOf, api, refresh, type Shapes } from '../api/client.ts'
import { useSession } from '../api/session.ts'
import { Button } from '../ui/button.tsx'
import { ConfirmDialog, Dialog } from '../ui/dialog.tsx'
import { Form } from '../ui/form.tsx'
import { Time } from '../ui/format.tsx'
import { ActionsMenu, MenuItem } from '../ui/menu.tsx'
import { Section } from '../ui/page.tsx'
import { Badge, Loaded, Notice } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { Invitations, Invite } from './invitations.tsx'
import { Named } from './named.tsx'
import { RoleChoices, roleNames, rolesGivenBy } from './roles.tsx'

type Member = Shapes['Member']

export function Members() {
  const members = useQuery({
    queryKey: ['members'],
    queryFn: () => allOf((after) => api.get('/api/v1/members', { params: { query: { after } } })),
  })
  const [isInviting, setInviting] = useState(false)
  return (
    <>
      <Section
        title="Members"
        description="Everybody here can ask about the databases of this workspace."
        actions={
          <Button variant="primary" icon={UserPlus} onClick={() => setInviting(true)}>
            Invite
          </Button>
        }
      >
        <Loaded query={members}>{(rows) => <MemberTable rows={rows} />}</Loaded>
      </Section>
      <Invitations />
      {isInviting && <Invite onClose={() => setInviting(false)} />}
    </>
  )
}

function MemberTable({ rows }: { rows: Member[] }) {
  const { user, role } = useSession()
  const [changing, setChanging] = useState<Member>()
  const [removing, setRemoving] = useState<Member>()

  async function remove({ id }: Member) {
    await api.delete('/api/v1/members/{id}', { params: { path: { id } } })
    await refresh('members', 'keys', 'invitations')
  }

  const nameOf = ({ id, name, email }: Member) => (
    <Named name={name} detail={email}>
      {id === user.id && <Badge>You</Badge>}
    </Named>
  )
  const actionsOn = (member: Member) =>
    (role === 'owner' || member.role !== 'owner') && (
      <ActionsMenu label={`Actions on ${member.email}`}>
        <MenuItem icon={Shield} onSelect={() => setChanging(member)}>
          Change role
        </MenuItem>
        {member.id !== user.id && (
          <MenuItem icon={UserMinus} danger onSelect={() => setRemoving(member)}>
            Remove
          </MenuItem>
        )}
      </ActionsMenu>
    )

  return (
    <>
      <Table
        label="Members"
        rows={rows}
        keyOf={({ id }) => id}
        columns={[
          { header: 'Name', cell: nameOf },
          { header: 'Role', cell: ({ role }) => roleNames[role] },
          { header: 'Joined', kind: 'detail', cell: ({ createdAt }) => <Time at={createdAt} /> },
          { header: 'Actions', kind: 'actions', cell: actionsOn },
        ]}
      />
      {changing && <ChangeRole member={changing} onClose={() => setChanging(undefined)} />}
      {removing && (
        <ConfirmDialog
          title={`Remove ${removing.name}?`}
          action="Remove member"
          onConfirm={() => remove(removing)}
          onClose={() => setRemoving(undefined)}
        >
          {removing.email} is signed out, and the API keys and invitations that they made here stop working.
        </ConfirmDialog>
      )}
    </>
  )
}

function ChangeRole({ member, onClose }: { member: Member; onClose: () => void }) {
  const session = useSession()
  const [role, setRole] = useState(member.role)
  const isSelf = member.id === session.user.id

  async function save() {
    await api.patch('/api/v1/members/{id}', { params: { path: { id: member.id } }, body: { role } })
    if (isSelf) await refresh('session')
    if (!isSelf || role !== 'member') await refresh('members', 'keys', 'invitations')
    onClose()
  }

  return (
    <Dialog title={`Role of ${member.name}`} onClose={onClose}>
      <Form submit="Save" onSubmit={save} onCancel={onClose}>
        <RoleChoices options={rolesGivenBy(session.role)} value={role} onChange={setRole} />
        {role === 'member' && member.role !== 'member' && (
          <Notice>The admin keys that {member.name} made will act as member keys.</Notice>
        )}
        {isSelf && role !== member.role && <Notice tone="warning">You cannot raise your own role again.</Notice>}
      </Form>
    </Dialog>
  )
}
