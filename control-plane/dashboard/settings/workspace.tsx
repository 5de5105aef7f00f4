import { useQuery } from '@tanstack/react-query'
import { Plus } from 'lucide-react'
import { useState } from 'react'
import { api, refresh } from '../api/client.ts'
import { databasesQuery } from '../api/queries.ts'
import { restartSession, useSession } from '../api/session.ts'
import { Button } from '../ui/button.tsx'
import { ConfirmDialog, Dialog } from '../ui/dialog.tsx'
import { SelectField, TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { Section } from '../ui/page.tsx'
import { Badge, Loaded } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { toast } from '../ui/toast.tsx'
import { Named } from './named.tsx'
import { roleNames } from './roles.tsx'
import { workspaceQuery } from './workspace-query.ts'

export function Workspace() {
  const { workspace, workspaces, role, isAdmin } = useSession()
  const [dialog, setDialog] = useState<'new' | 'leave'>()
  const close = () => setDialog(undefined)

  const actionOn = ({ id, name }: typeof workspace) =>
    id === workspace.id ? (
      <Button small aria-label={`Leave ${name}`} onClick={() => setDialog('leave')}>
        Leave
      </Button>
    ) : (
      <Button small aria-label={`Switch to ${name}`} onClick={() => void restartSession({ workspaceId: id })}>
        Switch
      </Button>
    )

  return (
    <>
      {isAdmin && <Rename />}
      {isAdmin && <DefaultDatabase />}
      <Section
        title="Your workspaces"
        description="Each has its own databases, agents, keys and members, and sees nothing of the others."
        actions={
          role === 'owner' && (
            <Button icon={Plus} onClick={() => setDialog('new')}>
              New workspace
            </Button>
          )
        }
      >
        <Table
          label="Your workspaces"
          rows={workspaces}
          keyOf={({ id }) => id}
          columns={[
            {
              header: 'Name',
              cell: ({ id, name }) => <Named name={name}>{id === workspace.id && <Badge>Current</Badge>}</Named>,
            },
            { header: 'Your role', cell: ({ role }) => roleNames[role] },
            { header: 'Actions', kind: 'actions', cell: actionOn },
          ]}
        />
      </Section>
      {dialog === 'new' && <NewWorkspace onClose={close} />}
      {dialog === 'leave' && <Leave onClose={close} />}
    </>
  )
}

function Rename() {
  const [name, setName] = useState(useSession().workspace.name)

  async function rename() {
    await api.patch('/api/v1/workspace', { body: { name } })
    await refresh('session')
    toast('The workspace is renamed.')
  }

  return (
    <Section title="This workspace">
      <div className="settings-form">
        <Form submit="Rename" onSubmit={rename}>
          <TextField label="Workspace name" required value={name} onChange={setName} />
        </Form>
      </div>
    </Section>
  )
}

function DefaultDatabase() {
  const workspace = useQuery({ ...workspaceQuery, staleTime: 0 })
  const databases = useQuery(databasesQuery)
  const [draft, setDraft] = useState<string>()
  const chosen = draft ?? workspace.data?.defaultDatabase ?? ''

  async function save() {
    await api.patch('/api/v1/workspace', { body: { defaultDatabase: chosen || null } })
    await refresh('workspace')
    toast('The default database is saved.')
  }

  const formFor = (all: { name: string }[]) => (
    <div className="settings-form">
      <Form submit="Save default" onSubmit={save}>
        <SelectField
          label="Database"
          hint="With none, a caller who can see only one database gets that one."
          options={[{ value: '', label: 'None' }, ...all.map(({ name }) => ({ value: name, label: name }))]}
          value={chosen}
          onChange={setDraft}
        />
      </Form>
    </div>
  )

  return (
    <Section title="Default database" description="For the compatible APIs, whose requests may name no database.">
      <Loaded query={workspace}>{() => <Loaded query={databases}>{formFor}</Loaded>}</Loaded>
    </Section>
  )
}

function NewWorkspace({ onClose }: { onClose: () => void }) {
  const [name, setName] = useState('')

  async function create() {
    const { id } = await api.post('/api/v1/workspaces', { body: { name } })
    await restartSession({ workspaceId: id })
  }

  return (
    <Dialog title="New workspace" onClose={onClose}>
      <Form submit="Create workspace" onSubmit={create} onCancel={onClose}>
        <TextField
          label="Name"
          hint="It starts empty, with you as its owner."
          required
          value={name}
          onChange={setName}
        />
      </Form>
    </Dialog>
  )
}

function Leave({ onClose }: { onClose: () => void }) {
  const { user, workspace, workspaces } = useSession()

  async function leave() {
    await api.delete('/api/v1/members/{id}', { params: { path: { id: user.id } } })
    await restartSession()
  }

  return (
    <ConfirmDialog title={`Leave ${workspace.name}?`} action="Leave workspace" onConfirm={leave} onClose={onClose}>
      The API keys that you made here stop working, and you need a new invitation to come back.
      {workspaces.length === 1 && ' It is your only workspace, so your account is deleted too.'}
    </ConfirmDialog>
  )
}
