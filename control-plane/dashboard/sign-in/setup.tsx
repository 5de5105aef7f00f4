import { useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import { Redirect } from 'wouter'
import { api } from '../api/client.ts'
import { restartSession } from '../api/session.ts'
import { TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { EmailField, NewPasswordField } from './credentials.tsx'
import { Door } from './door.tsx'
import { setupQuery } from './queries.ts'

export function Setup({ token }: { token: string }) {
  const [name, setName] = useState('')
  const [email, setEmail] = useState('')
  const [password, setPassword] = useState('')
  const setup = useQuery(setupQuery)
  if (!token || setup.data?.needed === false) return <Redirect to="/" replace />

  async function createOwner() {
    const { workspace } = await api.post('/api/v1/setup', { body: { token, name, email, password } })
    await restartSession({ workspaceId: workspace.id })
  }

  return (
    <Door title="Welcome to Postern" description="Create the owner's account. You can invite others afterwards.">
      <Form submit="Create account" onSubmit={createOwner}>
        <TextField label="Name" autoComplete="name" autoFocus required value={name} onChange={setName} />
        <EmailField value={email} onChange={setEmail} />
        <NewPasswordField value={password} onChange={setPassword} />
      </Form>
    </Door>
  )
}
