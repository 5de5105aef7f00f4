import { useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import { Link } from 'wouter'
import { api } from '../api/client.ts'
import { restartSession, sessionQuery } from '../api/session.ts'
import { TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { ErrorNotice, Loading, Notice } from '../ui/states.tsx'
import { EmailField, NewPasswordField, PasswordField } from './credentials.tsx'
import { Door } from './door.tsx'
import { invitationQuery } from './queries.ts'

const asRole = { owner: 'an owner', admin: 'an admin', member: 'a member' }

export function Invitation({ token }: { token: string }) {
  const invitation = useQuery(invitationQuery(token))
  const session = useQuery(sessionQuery)
  // The invitation does not say, or anyone who can invite could find out who has an account.
  const [hasAccount, setHasAccount] = useState(false)
  const [name, setName] = useState('')
  const [password, setPassword] = useState('')

  if (invitation.error) {
    return (
      <Door title="Invitation" footer={<Link href="/">Sign in</Link>}>
        <ErrorNotice error={invitation.error} />
      </Door>
    )
  }
  if (!invitation.data || session.isPending) return <Loading />

  const { email, role, workspaceName } = invitation.data
  const signedInAs = session.data?.user.email

  async function accept() {
    const body = signedInAs === email ? { token } : { token, password, name: hasAccount ? undefined : name }
    const { workspace } = await api.post('/api/v1/invitations/accept', { body })
    await restartSession({ workspaceId: workspace.id })
  }

  const otherWay = signedInAs !== email && (
    <button type="button" className="door-link" onClick={() => setHasAccount(!hasAccount)}>
      {hasAccount ? 'I am new to Postern' : 'I already have an account'}
    </button>
  )
  return (
    <Door title={`Join ${workspaceName}`} description={`You are invited as ${asRole[role]}.`} footer={otherWay}>
      <Form submit="Join" onSubmit={accept}>
        {signedInAs && signedInAs !== email && (
          <Notice tone="warning">You are signed in as {signedInAs}. Joining signs that account out.</Notice>
        )}
        <EmailField readOnly value={email} />
        {signedInAs === email ? null : hasAccount ? (
          <PasswordField autoFocus value={password} onChange={setPassword} />
        ) : (
          <>
            <TextField label="Name" autoComplete="name" autoFocus required value={name} onChange={setName} />
            <NewPasswordField value={password} onChange={setPassword} />
          </>
        )}
      </Form>
    </Door>
  )
}
