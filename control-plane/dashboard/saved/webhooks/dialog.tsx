import { useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import { api, refresh } from '../../api/client.ts'
import { databasesQuery, named } from '../../api/queries.ts'
import { LimitRules } from '../../settings/limit-rules.tsx'
import { Dialog } from '../../ui/dialog.tsx'
import { Checkbox, Choices, SelectField, TextField } from '../../ui/fields.tsx'
import { Form } from '../../ui/form.tsx'
import { More } from '../parts.tsx'
import { savedQueriesQuery, type Webhook } from '../queries.ts'
import { bodyOf, draftOf, type Draft } from './draft.ts'
import { NewSecrets, SecretField, type Secrets } from './secrets.tsx'
import { SignatureFields } from './signature-fields.tsx'

interface Props {
  /** The one to edit. */
  webhook?: Webhook
  onSaved: (name: string) => void
  onClose: () => void
}

const targets = [
  { value: 'query', label: 'Run a saved query' },
  { value: 'question', label: 'Ask a question' },
]

const optionsOf = (all: { name: string }[]) => all.map(({ name }) => ({ value: name, label: name }))

export function WebhookDialog({ webhook, onSaved, onClose }: Props) {
  const queries = useQuery(savedQueriesQuery).data ?? []
  const databases = useQuery(databasesQuery).data ?? []
  const [draft, setDraft] = useState(() => draftOf(webhook))
  const [created, setCreated] = useState<Webhook & Secrets>()
  const set = (fields: Partial<Draft>) => setDraft({ ...draft, ...fields })
  const bind = (
    field: 'name' | 'question' | 'secret' | 'callbackUrl' | 'claims' | 'replayWindowSeconds' | 'maxRows',
  ) => ({
    value: draft[field],
    onChange: (text: string) => set({ [field]: text }),
  })
  const { asks, sources, savedQuery = queries[0]?.name, database = databases[0]?.name } = draft
  const names = asks
    ? [...new Set(draft.question.match(/(?<=\$\{)\w+(?=\})/g))]
    : (queries.find(({ name }) => name === savedQuery)?.params.map(({ name }) => name) ?? [])

  async function finish(name: string) {
    await refresh('webhooks')
    onSaved(name)
    onClose()
  }

  async function save() {
    const body = bodyOf({ ...draft, savedQuery, database }, names)
    if (webhook) await finish((await api.put('/api/v1/webhooks/{name}', { params: named(webhook), body })).name)
    else setCreated(await api.post('/api/v1/webhooks', { body: { ...body, secret: draft.secret || undefined } }))
  }

  if (created) return <NewSecrets url={created.url} secrets={created} onClose={() => void finish(created.name)} />
  return (
    <Dialog wide title={webhook ? 'Edit the webhook' : 'New webhook'} onClose={onClose}>
      <Form submit={webhook ? 'Save webhook' : 'Create webhook'} onSubmit={save} onCancel={onClose}>
        <TextField label="Name" required maxLength={100} {...bind('name')} />
        <Choices
          label="What it does"
          options={targets}
          value={asks ? 'question' : 'query'}
          onChange={(target) => set({ asks: target === 'question' })}
        />
        {asks ? (
          <>
            <SelectField
              label="Database"
              required
              options={optionsOf(databases)}
              value={database}
              onChange={(database) => set({ database })}
            />
            <TextField
              label="Question"
              hint="Write ${name} for a value from the request."
              required
              {...bind('question')}
            />
          </>
        ) : (
          <SelectField
            label="Saved query"
            hint={queries.length === 0 && 'Save a query first.'}
            required
            options={optionsOf(queries)}
            value={savedQuery}
            onChange={(savedQuery) => set({ savedQuery })}
          />
        )}
        {names.map((name, index) => (
          <TextField
            key={name}
            label={`Source of “${name}”`}
            hint={index === 0 && 'body.order.id, query.NAME, header.NAME, or a fixed value such as = "EU".'}
            className="mono"
            placeholder={`body.${name}`}
            value={sources.get(name) ?? ''}
            onChange={(text) => set({ sources: new Map(sources).set(name, text) })}
          />
        ))}
        {[...sources.values()].some((text) => /^\s*(query|header)\./.test(text)) && (
          <Checkbox
            label="Trust values that are not signed"
            hint="No signature covers the query string or headers, so whoever relays a request can change them."
            checked={draft.trustUnsigned}
            onChange={(trustUnsigned) => set({ trustUnsigned })}
          />
        )}
        <SignatureFields signature={draft.signature} onChange={(signature) => set({ signature })} />
        {!webhook && <SecretField {...bind('secret')} />}
        <TextField
          label="Callback URL"
          hint="With one, the sender gets 202 at once and the result is posted here. Without, the result is the reply."
          type="url"
          {...bind('callbackUrl')}
        />
        <More title="Caller, limits and replay window">
          <TextField
            label="Claims"
            hint="With claims it runs as an end user, under that user’s policy. Without, it runs as a member’s key."
            className="mono"
            placeholder='{"role": "rep", "region": "EU"}'
            {...bind('claims')}
          />
          <div className="columns">
            <TextField
              label="Replay window, in seconds"
              type="number"
              required
              min={1}
              {...bind('replayWindowSeconds')}
            />
            <TextField label="Most rows" type="number" required min={1} {...bind('maxRows')} />
          </div>
          <LimitRules rules={draft.limits} onChange={(limits) => set({ limits })} />
        </More>
        {webhook && <Checkbox label="Turned on" checked={draft.enabled} onChange={(enabled) => set({ enabled })} />}
      </Form>
    </Dialog>
  )
}
