import { useState } from 'react'
import { api, refresh, type Shapes } from '../api/client.ts'
import { Dialog } from '../ui/dialog.tsx'
import { Checkbox, SelectField, TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'

export type Provider = Shapes['Provider']

export const kindNames: Record<Provider['kind'], string> = {
  openai: 'OpenAI',
  anthropic: 'Anthropic',
  gemini: 'Gemini',
  ollama: 'Ollama',
  compatible: 'OpenAI-compatible',
}
const kinds = (['openai', 'anthropic', 'gemini', 'ollama', 'compatible'] as const).map((value) => ({
  value,
  label: kindNames[value],
}))

interface Props {
  /** Absent for a new one. */
  provider?: Provider
  taken: string[]
  onSaved: () => void
  onClose: () => void
}

export function ProviderDialog({ provider, taken, onSaved, onClose }: Props) {
  const [kind, setKind] = useState(provider?.kind ?? 'openai')
  const [isDefault, setDefault] = useState(provider?.default ?? true)
  const [texts, setTexts] = useState({
    name: provider?.name ?? '',
    apiKey: '',
    model: provider?.model ?? '',
    baseUrl: provider?.baseUrl ?? '',
    embeddingModel: provider?.embeddingModel ?? '',
    promptTokens: String(provider?.promptTokens ?? ''),
    timeoutSeconds: provider ? String(provider.timeoutMs / 1000) : '',
  })
  type Name = keyof typeof texts
  const field = (name: Name) => ({
    value: texts[name],
    onChange: (text: string) => setTexts((before) => ({ ...before, [name]: text })),
  })
  const text = (name: Name) => texts[name].trim() || undefined
  const whole = (name: Name, unit = 1) => Math.round(Number(texts[name]) * unit) || undefined

  async function save() {
    const name = text('name') ?? kind
    // The API would replace it without a word.
    if (!provider && taken.includes(name)) throw new Error(`There is already a provider named "${name}".`)
    const body = {
      kind,
      default: isDefault,
      apiKey: text('apiKey'),
      model: text('model'),
      baseUrl: text('baseUrl'),
      embeddingModel: text('embeddingModel'),
      promptTokens: whole('promptTokens'),
      timeoutMs: whole('timeoutSeconds', 1000),
    }
    await api.put('/api/v1/providers/{name}', { params: { path: { name } }, body })
    await refresh('providers')
    onSaved()
    onClose()
  }

  const isOwnServer = kind === 'ollama' || kind === 'compatible'
  const usual = kind === 'compatible' ? { required: true } : { placeholder: 'The usual one' }
  const address = <TextField label="Address" type="url" {...usual} {...field('baseUrl')} />
  return (
    <Dialog title={provider ? `Edit ${provider.name}` : 'Add a model provider'} onClose={onClose}>
      <Form submit="Save" onSubmit={save} onCancel={onClose}>
        <div className="columns">
          <SelectField label="Kind" options={kinds} disabled={Boolean(provider)} value={kind} onChange={setKind} />
          <TextField label="Name" placeholder={kind} disabled={Boolean(provider)} {...field('name')} />
        </div>
        {isOwnServer && address}
        <TextField
          label="API key"
          type="password"
          autoComplete="new-password"
          required={!isOwnServer && !provider?.hasKey}
          hint={
            provider?.hasKey ? 'Leave it empty to keep the stored one.' : 'Stored encrypted, and never shown again.'
          }
          {...field('apiKey')}
        />
        <TextField label="Model" {...usual} {...field('model')} />
        <details>
          <summary>More options</summary>
          <div className="stack settings-more">
            {!isOwnServer && address}
            <TextField label="Embedding model" {...field('embeddingModel')} />
            <div className="columns">
              <TextField label="Longest prompt, in tokens" type="number" {...field('promptTokens')} />
              <TextField label="Timeout, in seconds" type="number" step="any" {...field('timeoutSeconds')} />
            </div>
          </div>
        </details>
        <Checkbox label="Use as the default" checked={isDefault} onChange={setDefault} />
      </Form>
    </Dialog>
  )
}
