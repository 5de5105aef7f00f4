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
  const [current, setCurrent] = useState('')
  const [password, setPassword] = useState('')

  async function rename() {
    await api.patch('/api/v1/account', { body: { name } })
    await refresh('session', 'members')
    toast('Your name is saved.')
  }

  async function changePassword() {
    await api.put('/api/v1/account/password', { body: { current, password } })
    setCurrent('')
    setPassword('')
    toast('Your password is changed.')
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
          <Form submit="Change password" onSubmit={changePassword}>
            {/* Tells a password manager whose password this is. */}
            <div hidden>
              <EmailField readOnly value={user.email} />
            </div>
            <PasswordField label="Current password" value={current} onChange={setCurrent} />
            <NewPasswordField label="New password" value={password} onChange={setPassword} />
          </Form>
        </div>
      </Section>
    </>
  )
}
