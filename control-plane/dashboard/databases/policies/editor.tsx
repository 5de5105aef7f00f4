import { Plus } from 'lucide-react'
import { useState } from 'react'
import type { Table } from '../../../../shared/schema/schema.ts'
import { Button } from '../../ui/button.tsx'
import { Dialog } from '../../ui/dialog.tsx'
import { Checkbox, SelectField, TextArea, TextField } from '../../ui/fields.tsx'
import { Form } from '../../ui/form.tsx'
import { TableField } from '../table-field.tsx'
import { kinds, kindsOf, type Kind, type Policy, type TableRule } from './edit.ts'
import { RuleFields } from './rule.tsx'

interface Props {
  /** Absent for a new one. */
  policy?: Policy
  tables: Table[]
  onSave: (policy: Policy) => Promise<void>
  onClose: () => void
}

const sharing = [
  { value: 'screened', label: 'What names nothing hidden' },
  { value: 'trusted', label: 'That, even where it quotes values of filtered tables' },
  { value: 'none', label: 'None' },
] as const

const code = { className: 'mono', spellCheck: false, autoCapitalize: 'off' }

function parseBindings(text: string): Policy['bind'] {
  const lines = text.split('\n').filter((line) => line.trim())
  const pairs = lines.map((line): [string, string] => {
    const [, name, expression] = /^\s*:?(\w+)\s*=\s*(\S.*)$/.exec(line) ?? []
    if (name && expression) return [name, expression]
    throw new Error(`Write each value as name = expression, which “${line}” is not.`)
  })
  return pairs.length > 0 ? Object.fromEntries(pairs) : undefined
}

export function PolicyDialog({ policy, tables, onSave, onClose }: Props) {
  const [draft, setDraft] = useState<Policy>(policy ?? { tables: {} })
  const [bindings, setBindings] = useState(
    Object.entries(draft.bind ?? {})
      .map(([name, expression]) => `${name} = ${expression.replaceAll('\n', ' ')}`)
      .join('\n'),
  )
  const [functions, setFunctions] = useState(draft.allowFunctions?.join(', ') ?? '')
  const [adding, setAdding] = useState('')
  const change = (part: Partial<Policy>) => setDraft({ ...draft, ...part })
  const unlisted = tables.filter(({ name }) => !Object.hasOwn(draft.tables, name))
  const canAdd = unlisted.some(({ name }) => name === adding)

  function setRule(name: string, rule: TableRule | undefined) {
    const others = Object.entries(draft.tables).filter(([other]) => other !== name)
    change({ tables: rule ? { ...draft.tables, [name]: rule } : Object.fromEntries(others) })
  }

  function setKind(kind: Kind, holds: boolean) {
    const others = kindsOf(draft).filter((other) => other !== kind)
    change({ appliesTo: holds ? [...others, kind] : others })
  }

  function addTable() {
    if (!canAdd) return
    setRule(adding, {})
    setAdding('')
  }

  async function save() {
    if (kindsOf(draft).length === 0) throw new Error('Choose whom the policy applies to.')
    if (adding) throw new Error(`“${adding}” has not been added. Add it, or clear the field.`)
    const names = functions.split(/[\s,]+/).filter(Boolean)
    // The boxes show whom it applies to, so a condition on the caller needs no further word of that.
    const appliesTo = draft.when?.includes('caller') ? kindsOf(draft) : draft.appliesTo
    await onSave({ ...draft, appliesTo, bind: parseBindings(bindings), allowFunctions: names[0] ? names : undefined })
  }

  return (
    <Dialog title={policy ? 'Edit policy' : 'Add policy'} onClose={onClose} wide>
      <Form submit="Save" onSubmit={save} onCancel={onClose}>
        <TextField
          label="Name"
          placeholder="Sales reps"
          maxLength={100}
          value={draft.name ?? ''}
          onChange={(name) => change({ name: name || undefined })}
        />
        <fieldset>
          <legend className="field-label">Applies to</legend>
          <div className="row policy-kinds">
            {kinds.map(({ value, label }) => (
              <Checkbox
                key={value}
                label={label}
                checked={kindsOf(draft).includes(value)}
                onChange={(holds) => setKind(value, holds)}
              />
            ))}
          </div>
        </fieldset>
        <TextField
          {...code}
          label="When"
          hint="CEL over claims, caller and request. Leave it empty for always. A missing claim denies: test for it with has(claims.role)."
          placeholder="claims.role == 'rep'"
          value={draft.when ?? ''}
          onChange={(when) => change({ when: when || undefined })}
        />
        {Object.entries(draft.tables).map(([name, rule]) => (
          <RuleFields
            key={name}
            name={name}
            table={tables.find((table) => table.name === name)}
            rule={rule}
            onChange={(next) => setRule(name, next)}
          />
        ))}
        <div
          className="policy-add"
          onKeyDown={(event) => {
            // Enter would otherwise save the policy.
            if (event.key !== 'Enter' || !(event.target instanceof HTMLInputElement)) return
            event.preventDefault()
            addTable()
          }}
        >
          <TableField label="Add a table" tables={unlisted} value={adding} onChange={setAdding} />
          <Button icon={Plus} disabled={!canAdd} onClick={addTable}>
            Add table
          </Button>
        </div>
        <details open={Boolean(policy?.bind ?? policy?.knowledge ?? policy?.allowFunctions)}>
          <summary>Values, knowledge and functions</summary>
          <div className="stack">
            <TextArea
              {...code}
              label="Values"
              hint="One a line, for each :name that is not simply the claim of that name."
              placeholder={'tenant = claims.app_metadata.tenant\nme = caller.name'}
              value={bindings}
              onChange={setBindings}
            />
            <SelectField
              label="Descriptions and knowledge to show"
              options={sharing}
              value={draft.knowledge ?? 'screened'}
              onChange={(knowledge) => change({ knowledge })}
            />
            <TextField
              {...code}
              label="Functions to allow"
              hint="The database’s own. Each can read any table, whatever this policy says."
              value={functions}
              onChange={setFunctions}
            />
          </div>
        </details>
      </Form>
    </Dialog>
  )
}
