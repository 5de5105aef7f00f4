import { useState } from 'react'
import { api, refresh } from '../api/client.ts'
import { useSession } from '../api/session.ts'
import { EmailField, NewPasswordField, PasswordField } from '../sign-in/credentials.tsx'
import { TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { Section } from '../ui/page.tsx'
import { toast } from '../ui/toast.tsx'

export function Account() {
  const { user } = useSession()
  const [name, setName] = useState(user.name)
  // A new form after each change: emptied, the old one's fields would be marked as missing.
  const [changes, setChanges] = useState(0)

  async function rename() {
    await api.patch('/api/v1/account', { body: { name } })
    await refresh('session', 'members')
    toast('Your name is saved.')
  }

  return (
    <>
      <Section title="Profile" description={`You sign in as ${user.email}.`}>
        <div className="settings-form">
          <Form submit="Save" onSubmit={rename}>
            <TextField label="Name" autoComplete="name" required value={name} onChange={setName} />
          </Form>
        </div>
      </Section>
      <Section title="Password" description="Changing it signs you out everywhere else.">
        <div className="settings-form">
          <ChangePassword key={changes} email={user.email} onChanged={() => setChanges(changes + 1)} />
        </div>
      </Section>
    </>
  )
}

function ChangePassword({ email, onChanged }: { email: string; onChanged: () => void }) {
  const [current, setCurrent] = useState('')
  const [password, setPassword] = useState('')

  async function changePassword() {
    await api.put('/api/v1/account/password', { body: { current, password } })
    toast('Your password is changed.')
    onChanged()
  }

  return (
    <Form submit="Change password" onSubmit={changePassword}>
      {/* Tells a password manager whose password this is. */}
      <div hidden>
        <EmailField readOnly value={email} />
      </div>
      <PasswordField label="Current password" value={current} onChange={setCurrent} />
      <NewPasswordField label="New password" value={password} onChange={setPassword} />
    </Form>
  )
}
