import { useQuery } from '@tanstack/react-query'
import { KeyRound, Plus } from 'lucide-react'
import { useState } from 'react'
import type { Reply } from '../../client/client.ts'
import { allOf, api, refresh } from '../api/client.ts'
import { Button } from '../ui/button.tsx'
import { CopyBox } from '../ui/copy.tsx'
import { ConfirmDialog, Dialog } from '../ui/dialog.tsx'
import { Checkbox, TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { Time } from '../ui/format.tsx'
import { Section } from '../ui/page.tsx'
import { Empty, Loaded } from '../ui/states.tsx'
import { Table } from '../ui/table.tsx'
import { Named } from './named.tsx'
import { RoleChoices, keyRoles, roleNames } from './roles.tsx'
import { ScopeFields, describeScope, isLimited, unlimited } from './scope.tsx'
import { ShownOnce } from './shown-once.tsx'

type Key = Reply<'get', '/api/v1/keys'>['data'][number]

export function Keys() {
  const keys = useQuery({
    queryKey: ['keys'],
    queryFn: () => allOf((after) => api.get('/api/v1/keys', { params: { query: { after } } })),
    select: (all) => all.toSorted((one, other) => one.createdAt.localeCompare(other.createdAt)),
  })
  const [isAdding, setAdding] = useState(false)
  return (
    <Section
      title="API keys"
      description={
        <>
          For the command line and for programs that use the <a href="/docs">API</a>. A key can never do more than the
          member who made it.
        </>
      }
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
          New key
        </Button>
      }
    >
      <Loaded query={keys}>
        {(rows) => (rows.length > 0 ? <KeyTable rows={rows} /> : <Empty icon={KeyRound} title="No API keys yet" />)}
      </Loaded>
      {isAdding && <NewKey onClose={() => setAdding(false)} />}
    </Section>
  )
}

function KeyTable({ rows }: { rows: Key[] }) {
  const [revoking, setRevoking] = useState<Key>()

  async function revoke({ id }: Key) {
    await api.delete('/api/v1/keys/{id}', { params: { path: { id } } })
    await refresh('keys')
  }

  return (
    <>
      <Table
        label="API keys"
        rows={rows}
        keyOf={({ id }) => id}
        columns={[
          { header: 'Name', cell: ({ name, hint }) => <Named name={name} detail={hint && <code>…{hint}</code>} /> },
          { header: 'Role', cell: (key) => <Rights {...key} /> },
          { header: 'Made by', kind: 'detail', cell: ({ madeBy }) => madeBy ?? 'The operator' },
          { header: 'Created', kind: 'detail', cell: ({ createdAt }) => <Time at={createdAt} /> },
          {
            header: 'Actions',
            kind: 'actions',
            cell: (key) => (
              <Button small aria-label={`Revoke ${key.name}`} onClick={() => setRevoking(key)}>
                Revoke
              </Button>
            ),
          },
        ]}
      />
      {revoking && (
        <ConfirmDialog
          title={`Revoke ${revoking.name}?`}
          action="Revoke key"
          onConfirm={() => revoke(revoking)}
          onClose={() => setRevoking(undefined)}
        >
          Whatever uses this key, or a token made with it, stops working at once. This cannot be undone.
        </ConfirmDialog>
      )}
    </>
  )
}

function Rights({ role, mintsTokens, ...scope }: Key) {
  return (
    <div className="settings-named">
      {roleNames[role]}
      {isLimited(scope) && <span className="muted small">{describeScope(scope)}</span>}
      {mintsTokens && (role === 'member' || isLimited(scope)) && <span className="muted small">Makes tokens</span>}
    </div>
  )
}

function NewKey({ onClose }: { onClose: () => void }) {
  const [name, setName] = useState('')
  const [role, setRole] = useState<Key['role']>('member')
  const [scope, setScope] = useState(unlimited)
  const [mintsTokens, setMintsTokens] = useState(false)
  const [key, setKey] = useState<string>()

  async function create() {
    const body = { name: name.trim(), role, ...(role === 'member' && { ...scope, mintsTokens }) }
    setKey((await api.post('/api/v1/keys', { body })).key)
    await refresh('keys')
  }

  if (key) {
    return (
      <ShownOnce title="Your new key" onClose={onClose}>
        <CopyBox label="API key" text={key} />
        <p className="muted">
          Send it as <code>Authorization: Bearer KEY</code>, or set <code>POSTERN_API_KEY</code> for the command line.
        </p>
      </ShownOnce>
    )
  }
  return (
    <Dialog title="New API key" onClose={onClose}>
      <Form submit="Create key" onSubmit={create} onCancel={onClose}>
        <TextField label="Name" hint="What will use it." required value={name} onChange={setName} />
        <RoleChoices options={keyRoles} value={role} onChange={setRole} />
        {role === 'member' && (
          <>
            <ScopeFields value={scope} onChange={setScope} />
            <Checkbox
              label="Makes tokens for end users"
              hint="With any claims, and never beyond its own limits."
              checked={mintsTokens}
              onChange={setMintsTokens}
            />
          </>
        )}
      </Form>
    </Dialog>
  )
}
