import { useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import { api, refresh } from '../api/client.ts'
import { databasesQuery, named } from '../api/queries.ts'
import { LimitRules } from '../settings/limit-rules.tsx'
import { Dialog } from '../ui/dialog.tsx'
import { SelectField, TextArea, TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { Button } from '../ui/button.tsx'
import { Notice } from '../ui/states.tsx'
import { ParameterFields } from './parameter-fields.tsx'
import { placeholdersIn } from './parameters.ts'
import { More } from './parts.tsx'
import type { SavedQuery } from './queries.ts'

interface Props {
  /** What the fields start with. With an `id`, that query is edited. */
  initial: Partial<SavedQuery>
  onSaved: (name: string) => void
  onClose: () => void
}

const numberOf = (text: string) => (text === '' ? undefined : Number(text))

export default function QueryDialog({ initial, onSaved, onClose }: Props) {
  const databases = useQuery(databasesQuery).data ?? []
  const [draft, setDraft] = useState({
    name: initial.name ?? '',
    database: initial.database,
    description: initial.description ?? '',
    sql: initial.sql ?? '',
    params: initial.params ?? [],
    access: initial.access ?? '',
    limits: initial.limits ?? [],
    cacheSeconds: String(initial.cacheSeconds ?? ''),
    pollSeconds: String(initial.pollSeconds ?? ''),
    key: [initial.key ?? []].flat().join(', '),
  })
  const [doubted, setDoubted] = useState<{ name: string; warnings: { message: string }[] }>()
  const set = (fields: Partial<typeof draft>) => setDraft({ ...draft, ...fields })
  const bind = (field: 'name' | 'description' | 'sql' | 'access' | 'cacheSeconds' | 'pollSeconds' | 'key') => ({
    value: draft[field],
    onChange: (text: string) => set({ [field]: text }),
  })
  const database = draft.database ?? databases[0]?.name ?? ''
  const params = placeholdersIn(draft.sql).map(
    (name) => draft.params.find((each) => each.name === name) ?? { name, type: 'text' },
  )

  async function finish(name: string) {
    await refresh('saved-queries', 'webhooks')
    onSaved(name)
    onClose()
  }

  async function save() {
    const body = {
      ...draft,
      name: draft.name.trim(),
      database,
      params,
      description: draft.description.trim() || undefined,
      access: draft.access.trim() || undefined,
      cacheSeconds: numberOf(draft.cacheSeconds),
      pollSeconds: numberOf(draft.pollSeconds),
      key: draft.key.split(',').flatMap((column) => column.trim() || []),
    }
    const saved = await (initial.id && initial.name
      ? api.put('/api/v1/saved-queries/{name}', { params: named({ name: initial.name }), body })
      : api.post('/api/v1/saved-queries', { body }))
    if (saved.warnings.length > 0) setDoubted(saved)
    else await finish(saved.name)
  }

  if (doubted) {
    const done = () => void finish(doubted.name)
    return (
      <Dialog wide title="Saved, with warnings" onClose={done}>
        {doubted.warnings.map(({ message }, index) => (
          <Notice key={index} tone="warning">
            {message}
          </Notice>
        ))}
        <div className="row">
          <Button variant="primary" autoFocus onClick={done}>
            Done
          </Button>
        </div>
      </Dialog>
    )
  }
  return (
    <Dialog wide title={initial.id ? 'Edit the saved query' : 'Save a query'} onClose={onClose}>
      <Form submit="Save query" onSubmit={save} onCancel={onClose}>
        <div className="columns">
          <TextField label="Name" required maxLength={100} placeholder="orders-by-region" {...bind('name')} />
          <SelectField
            label="Database"
            required
            options={databases.map(({ name }) => ({ value: name, label: name }))}
            value={database}
            onChange={(database) => set({ database })}
          />
        </div>
        <TextField label="Description" {...bind('description')} />
        <TextArea
          label="SQL"
          hint="Write ${name}, with no quotes around it, wherever a caller gives a value."
          className="mono"
          required
          rows={6}
          spellCheck={false}
          {...bind('sql')}
        />
        {params.map((parameter) => (
          <ParameterFields
            key={parameter.name}
            parameter={parameter}
            onChange={(to) => set({ params: [...draft.params.filter(({ name }) => name !== to.name), to] })}
          />
        ))}
        <More title="Access, limits, cache and watching">
          <TextField
            label="Access rule"
            hint="CEL over claims, caller and params. With none, members and keys can run it, and end users who may send SQL."
            className="mono"
            placeholder="caller.kind != 'endUser' || claims.role == 'rep'"
            {...bind('access')}
          />
          <div className="columns">
            <TextField
              label="Cache, in seconds"
              type="number"
              min={0}
              step="any"
              placeholder="0"
              {...bind('cacheSeconds')}
            />
            <TextField
              label="Poll, in seconds"
              hint="While it is watched."
              type="number"
              min={0.1}
              step="any"
              {...bind('pollSeconds')}
            />
            <TextField label="Key columns" hint="For changes row by row." placeholder="id" {...bind('key')} />
          </div>
          <LimitRules rules={draft.limits} onChange={(limits) => set({ limits })} />
        </More>
      </Form>
    </Dialog>
  )
}
