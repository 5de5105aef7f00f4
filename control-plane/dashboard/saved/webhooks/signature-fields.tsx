import { useState } from 'react'
import { Checkbox, SelectField, TextField } from '../../ui/fields.tsx'
import type { Webhook } from '../queries.ts'

type Signature = Webhook['signature']
type Hmac = Signature & { scheme: 'hmac' }

const hmac: Hmac = {
  scheme: 'hmac',
  header: 'X-Signature',
  prefix: '',
  encoding: 'hex',
  algorithm: 'sha256',
  allowRepeatedBodies: false,
}

const senders = [
  { value: 'standard', label: 'Standard Webhooks', signature: { scheme: 'standard' } },
  {
    value: 'github',
    label: 'GitHub',
    signature: { ...hmac, header: 'X-Hub-Signature-256', prefix: 'sha256=', idHeader: 'X-GitHub-Delivery' },
  },
  {
    value: 'shopify',
    label: 'Shopify',
    signature: { ...hmac, header: 'X-Shopify-Hmac-Sha256', encoding: 'base64', idHeader: 'X-Shopify-Webhook-Id' },
  },
  { value: 'hmac', label: 'Another HMAC header', signature: hmac },
] satisfies { value: string; label: string; signature: Signature }[]

const optionsOf = <Value extends string>(...values: Value[]) => values.map((value) => ({ value, label: value }))

export function SignatureFields({ signature, onChange }: { signature: Signature; onChange: (to: Signature) => void }) {
  const [sender, setSender] = useState<string>(signature.scheme)

  function choose(chosen: string) {
    setSender(chosen)
    onChange(senders.find(({ value }) => value === chosen)?.signature ?? signature)
  }

  return (
    <>
      <SelectField label="Signature" options={senders} value={sender} onChange={choose} />
      {sender === 'hmac' && signature.scheme === 'hmac' && (
        <HmacFields signature={signature} set={(fields) => onChange({ ...signature, ...fields })} />
      )}
    </>
  )
}

function HmacFields({ signature, set }: { signature: Hmac; set: (fields: Partial<Hmac>) => void }) {
  const { header, prefix, encoding, algorithm, idHeader = '', timestampHeader = '' } = signature
  return (
    <>
      <div className="columns">
        <TextField label="Header" required value={header} onChange={(header) => set({ header })} />
        <TextField label="Prefix" value={prefix} onChange={(prefix) => set({ prefix })} />
        <SelectField
          label="Encoding"
          options={optionsOf('hex', 'base64')}
          value={encoding}
          onChange={(encoding) => set({ encoding })}
        />
        <SelectField
          label="Hash"
          options={optionsOf('sha256', 'sha512', 'sha1')}
          value={algorithm}
          onChange={(algorithm) => set({ algorithm })}
        />
        <TextField
          label="Delivery id header"
          value={idHeader}
          onChange={(name) => set({ idHeader: name || undefined })}
        />
        <TextField
          label="Timestamp header"
          hint="Then TIMESTAMP.BODY is signed."
          value={timestampHeader}
          onChange={(name) => set({ timestampHeader: name || undefined })}
        />
      </div>
      <Checkbox
        label="Run the same body again under a new id"
        hint="The id is not signed, so whoever has seen a request can then replay it."
        checked={signature.allowRepeatedBodies}
        onChange={(allowRepeatedBodies) => set({ allowRepeatedBodies })}
      />
    </>
  )
}
