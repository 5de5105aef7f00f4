import { Plus, X } from 'lucide-react'
import { useState } from 'react'
import type { DataType, Variant } from '../../../../shared/schema/schema.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { Dialog } from '../../ui/dialog.tsx'
import { TextArea, TextField } from '../../ui/fields.tsx'
import { Form } from '../../ui/form.tsx'
import { coreOf, variantsOf, type Column } from './columns.ts'
import { editTable, type Place } from './edit.ts'

type Props = Place & { onClose: () => void }

function useLabels(given: { alias?: string; description?: string }) {
  const [before] = useState({ alias: given.alias ?? '', description: given.description ?? '' })
  const [alias, setAlias] = useState(before.alias)
  const [description, setDescription] = useState(before.description)
  // A label that was not touched is not sent, so it goes on following the database's own comment.
  const change = (now: string, was: string) => (now === was ? undefined : now.trim() || null)
  return {
    patch: { alias: change(alias, before.alias), description: change(description, before.description) },
    fields: (
      <>
        <TextField
          label="Alias"
          hint="What people call it. The SQL still uses the real name."
          value={alias}
          onChange={setAlias}
        />
        <TextArea label="Description" value={description} onChange={setDescription} />
      </>
    ),
  }
}

export function TableDialog({ onClose, ...place }: Props) {
  const { patch, fields } = useLabels(place.table)
  return (
    <Dialog title={`Edit ${place.table.name}`} onClose={onClose}>
      <Form submit="Save" onSubmit={() => editTable(place, patch).then(onClose)} onCancel={onClose}>
        {fields}
      </Form>
    </Dialog>
  )
}

const codeTypes: DataType['type'][] = ['enum', 'string', 'integer', 'unsignedinteger']

export function ColumnDialog({ column: { path, field }, onClose, ...place }: Props & { column: Column }) {
  const { patch, fields } = useLabels(field)
  const [edited, setEdited] = useState<Variant[]>()
  const variants = edited ?? variantsOf(field)
  const { type } = coreOf(field)
  const isNumeric = type.endsWith('integer') || typeof variantsOf(field)[0]?.value === 'number'

  const cleaned = ({ value, alias, description }: Variant): Variant => ({
    value: isNumeric && String(Number(value)) === value ? Number(value) : value,
    alias: alias?.trim() || undefined,
    description,
  })

  async function save() {
    const [name, ...member] = path
    await editTable(place, { fields: [{ name, member, ...patch, variants: edited?.map(cleaned) }] })
    onClose()
  }

  return (
    <Dialog title={`Edit ${place.table.name}.${path.join('.')}`} onClose={onClose}>
      <Form submit="Save" onSubmit={save} onCancel={onClose}>
        {fields}
        {codeTypes.includes(type) && <VariantFields variants={variants} onChange={setEdited} />}
      </Form>
    </Dialog>
  )
}

function VariantFields({ variants, onChange }: { variants: Variant[]; onChange: (variants: Variant[]) => void }) {
  return (
    <fieldset className="stack tight">
      <legend className="field-label">Values</legend>
      <p className="muted small">For a column of codes, list every stored value and what people call it.</p>
      {variants.map((variant, index) => {
        const change = (part: Partial<Variant>) => onChange(variants.with(index, { ...variant, ...part }))
        const value = String(variant.value)
        return (
          <div key={index} className="pair">
            <TextField
              label={`Value ${index + 1}`}
              hideLabel
              placeholder="Stored value"
              className="mono"
              value={value}
              onChange={(value) => change({ value })}
            />
            <TextField
              label={`Label of ${value || `value ${index + 1}`}`}
              hideLabel
              placeholder="Label"
              value={variant.alias ?? ''}
              onChange={(alias) => change({ alias })}
            />
            <IconButton
              icon={X}
              label={`Remove value ${index + 1}`}
              onClick={() => onChange(variants.toSpliced(index, 1))}
            />
          </div>
        )
      })}
      <div>
        <Button small icon={Plus} onClick={() => onChange([...variants, { value: '' }])}>
          Add a value
        </Button>
      </div>
    </fieldset>
  )
}
