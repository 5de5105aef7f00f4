import { useState } from 'react'
import { api, refresh, type Shapes } from '../api/client.ts'
import { useSession } from '../api/session.ts'
import { Dialog } from '../ui/dialog.tsx'
import { Choices, TextArea, TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { linesOf } from './lines.ts'
import { ScopeFields, unlimited, type Scope } from './scope.tsx'

export type Issuer = Shapes['Issuer']

const kinds = [
  { value: 'jwks', label: 'Public keys', hint: 'From a JWKS URL.' },
  { value: 'secret', label: 'A shared secret', hint: 'HS256, HS384 or HS512.' },
] as const

/** With no `existing`, it adds one. */
export function IssuerDialog({ existing, onClose }: { existing?: Issuer; onClose: () => void }) {
  const ownAudience = `urn:postern:workspace:${useSession().workspace.id}`
  const hasSecret = existing?.jwksUrl === null
  const [issuer, setIssuer] = useState(existing?.issuer ?? '')
  const [audiences, setAudiences] = useState(existing?.audiences.join('\n') ?? ownAudience)
  const [kind, setKind] = useState<'jwks' | 'secret'>(hasSecret ? 'secret' : 'jwks')
  const [jwksUrl, setJwksUrl] = useState(existing?.jwksUrl ?? '')
  const [secret, setSecret] = useState('')
  const [{ databases, actions }, setScope] = useState<Scope>(existing ?? unlimited)

  async function save() {
    const key = kind === 'jwks' ? { jwksUrl } : { secret: secret || undefined }
    const body = { audiences: linesOf(audiences), ...key, databases, actions }
    if (existing) await api.patch('/api/v1/issuers/{id}', { params: { path: { id: existing.id } }, body })
    else await api.post('/api/v1/issuers', { body: { issuer: issuer.trim(), ...body } })
    await refresh('issuers')
    onClose()
  }

  return (
    <Dialog wide title={existing ? 'Edit an issuer' : 'Add an issuer'} onClose={onClose}>
      <Form submit="Save issuer" onSubmit={save} onCancel={onClose}>
        <TextField
          label="Issuer"
          hint="The iss of its tokens, exactly: mind a slash at the end."
          placeholder="https://login.example.com/"
          required
          disabled={Boolean(existing)}
          value={issuer}
          onChange={setIssuer}
        />
        <TextArea
          label="Audiences"
          hint="One to a line. A token's aud must hold one of them."
          rows={2}
          required
          spellCheck={false}
          value={audiences}
          onChange={setAudiences}
        />
        <Choices label="Check signatures with" options={kinds} value={kind} onChange={setKind} />
        {kind === 'jwks' ? (
          <TextField
            label="JWKS URL"
            type="url"
            placeholder="https://login.example.com/.well-known/jwks.json"
            required
            value={jwksUrl}
            onChange={setJwksUrl}
          />
        ) : (
          <TextField
            label="Secret"
            type="password"
            autoComplete="new-password"
            hint={
              hasSecret
                ? 'Leave it empty to keep the stored one.'
                : 'At least 32 characters. Stored encrypted, and never shown again.'
            }
            required={!hasSecret}
            value={secret}
            onChange={setSecret}
          />
        )}
        <ScopeFields value={{ databases, actions }} onChange={setScope} />
      </Form>
    </Dialog>
  )
}
