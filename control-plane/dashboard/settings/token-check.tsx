import { useState } from 'react'
import { createClient } from '../../client/client.ts'
import { useSession } from '../api/session.ts'
import { CopyBox } from '../ui/copy.tsx'
import { TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { Section } from '../ui/page.tsx'
import { Notice } from '../ui/states.tsx'

async function inspect(token: string, workspaceId: string) {
  if (!/^[\w-]+\.[\w-]+\.[\w-]*$/.test(token)) throw new Error('A token is a JWT: three parts, joined by dots.')
  const headers = { authorization: `Bearer ${token}`, 'x-postern-workspace': workspaceId }
  const asUser = createClient({ url: location.origin, headers })
  const caller = await asUser.get('/api/v1/caller')
  if (caller.workspaceId !== workspaceId) throw new Error('This token belongs to another workspace.')
  const { data } = await asUser.get('/api/v1/databases')
  return { claims: caller.claims, databases: data.map(({ name }) => name) }
}

export function TokenCheck() {
  const { workspace } = useSession()
  const [token, setToken] = useState('')
  const [found, setFound] = useState<Awaited<ReturnType<typeof inspect>>>()

  async function check() {
    setFound(undefined)
    setFound(await inspect(token.trim().replace(/^Bearer +/i, ''), workspace.id))
  }

  return (
    <Section title="Check a token" description="See which check it fails, or what its user can reach.">
      <div className="settings-form">
        <Form submit="Check token" onSubmit={check}>
          <TextField label="Token" required spellCheck={false} value={token} onChange={setToken} />
        </Form>
      </div>
      <div role="status" className="stack">
        {found && (
          <>
            {found.databases.length > 0 ? (
              <Notice tone="good">It is valid, and reaches {found.databases.join(', ')}.</Notice>
            ) : (
              <Notice tone="warning">It is valid, but no policy allows its user a database.</Notice>
            )}
            <CopyBox label="Claims" text={JSON.stringify(found.claims, null, 2)} />
          </>
        )}
      </div>
    </Section>
  )
}
