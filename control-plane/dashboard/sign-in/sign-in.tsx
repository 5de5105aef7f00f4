import { useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import { Redirect } from 'wouter'
import { api } from '../api/client.ts'
import { restartSession, sessionQuery } from '../api/session.ts'
import { Form } from '../ui/form.tsx'
import { Notice } from '../ui/states.tsx'
import { EmailField, PasswordField } from './credentials.tsx'
import { Door } from './door.tsx'
import { setupQuery } from './queries.ts'

export function SignIn() {
  const [email, setEmail] = useState('')
  const [password, setPassword] = useState('')
  const setup = useQuery(setupQuery)

  async function signIn() {
    await api.post('/api/v1/session', { body: { email, password } })
    // This form stands in for whichever page was asked for.
    await restartSession({ to: location.pathname === '/sign-in' ? '/' : location.href })
  }

  return (
    <Door title="Sign in" footer={<Forgotten />}>
      {location.pathname === '/sign-in' && <LeaveIfSignedIn />}
      {setup.data?.needed && (
        <Notice>Postern has no owner yet. To create one, open the sign-in link that it printed when it started.</Notice>
      )}
      <Form submit="Sign in" onSubmit={signIn}>
        <EmailField autoFocus value={email} onChange={setEmail} />
        <PasswordField value={password} onChange={setPassword} />
      </Form>
    </Door>
  )
}

const LeaveIfSignedIn = () => useQuery(sessionQuery).data && <Redirect to="/" replace />

function Forgotten() {
  return (
    <details>
      <summary>Forgot your password?</summary>
      <p>
        Whoever runs Postern can give you a new one, with <code>postern reset-password EMAIL</code>.
      </p>
    </details>
  )
}
