import { useState } from 'react'
import { api, refresh } from '../../api/client.ts'
import { named } from '../../api/queries.ts'
import { ShownOnce } from '../../settings/shown-once.tsx'
import { CopyBox } from '../../ui/copy.tsx'
import { Dialog } from '../../ui/dialog.tsx'
import { SelectField, TextField } from '../../ui/fields.tsx'
import { Form } from '../../ui/form.tsx'
import type { Webhook } from '../queries.ts'

export interface Secrets {
  secret: string
  callbackSecret: string
}

export function SecretField(field: { value: string; onChange: (text: string) => void }) {
  const hint = 'Only for a sender that makes its own. Leave it empty to have one made.'
  return <TextField label="Secret" hint={hint} type="password" autoComplete="new-password" minLength={16} {...field} />
}

export function NewSecrets({ url, secrets, onClose }: { url: string; secrets: Secrets; onClose: () => void }) {
  const boxes = [
    { label: 'URL', caption: 'The sender posts to this URL', text: url },
    { label: 'secret', caption: 'It signs with this secret', text: secrets.secret },
    { label: 'callback secret', caption: 'Postern signs callbacks with this one', text: secrets.callbackSecret },
  ]
  return (
    <ShownOnce title="The webhook’s secrets" onClose={onClose}>
      {boxes.map(({ caption, ...box }) => (
        <div key={box.label} className="stack tight">
          <span className="field-label">{caption}</span>
          <CopyBox {...box} />
        </div>
      ))}
    </ShownOnce>
  )
}

const graces = [
  { value: '86400', label: 'In a day' },
  { value: '3600', label: 'In an hour' },
  { value: '0', label: 'At once' },
]

export function RotateDialog({ webhook, onClose }: { webhook: Webhook; onClose: () => void }) {
  const [grace, setGrace] = useState('86400')
  const [secret, setSecret] = useState('')
  const [made, setMade] = useState<Secrets>()

  async function rotate() {
    const body = { graceSeconds: Number(grace), secret: secret || undefined }
    setMade(await api.post('/api/v1/webhooks/{name}/rotate', { params: named(webhook), body }))
    await refresh('webhooks')
  }

  if (made) return <NewSecrets url={webhook.url} secrets={made} onClose={onClose} />
  return (
    <Dialog title="Rotate the secrets" onClose={onClose}>
      <Form submit="Rotate" onSubmit={rotate} onCancel={onClose}>
        {!webhook.isOrphaned && (
          <SelectField
            label="The old ones stop working"
            hint="If one has leaked, choose at once."
            options={graces}
            value={grace}
            onChange={setGrace}
          />
        )}
        <SecretField value={secret} onChange={setSecret} />
      </Form>
    </Dialog>
  )
}
