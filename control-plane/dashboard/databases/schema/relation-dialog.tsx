import { Plus, X } from 'lucide-react'
import { useState } from 'react'
import type { ForeignKey, Table } from '../../../../shared/schema/schema.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { Dialog } from '../../ui/dialog.tsx'
import { SelectField } from '../../ui/fields.tsx'
import { Form } from '../../ui/form.tsx'
import { TableField } from '../table-field.tsx'

interface Props {
  table: Table
  tables: Table[]
  onAdd: (key: ForeignKey) => Promise<void>
  onClose: () => void
}

const blankPair = { column: '', reference: '' }

const optionsOf = (table?: Table) => [
  { value: '', label: 'Choose…' },
  ...(table?.fields ?? []).map(({ name }) => ({ value: name, label: name })),
]

export function RelationDialog({ table, tables, onAdd, onClose }: Props) {
  const [targetName, setTargetName] = useState('')
  const [pairs, setPairs] = useState([blankPair])
  const target = tables.find(({ name }) => name === targetName)

  function chooseTarget(name: string) {
    const key = tables.find((one) => one.name === name)?.primaryKey ?? []
    setTargetName(name)
    setPairs(
      (key.length > 0 ? key : ['']).map((reference, index) => ({ column: pairs[index]?.column ?? '', reference })),
    )
  }

  async function add() {
    if (!target) throw new Error(`There is no table “${targetName}”.`)
    await onAdd({
      table: target.name,
      columns: pairs.map(({ column }) => column),
      references: pairs.map(({ reference }) => reference),
    })
    onClose()
  }

  return (
    <Dialog title={`Add a relation from ${table.name}`} onClose={onClose}>
      <Form submit="Add" onSubmit={add} onCancel={onClose}>
        <TableField label="To table" tables={tables} required value={targetName} onChange={chooseTarget} />
        {pairs.map((pair, index) => {
          const change = (part: Partial<typeof pair>) => setPairs(pairs.with(index, { ...pair, ...part }))
          return (
            <div key={index} className="pair">
              <SelectField
                label="Column here"
                required
                options={optionsOf(table)}
                value={pair.column}
                onChange={(column) => change({ column })}
              />
              <SelectField
                label="Column there"
                required
                disabled={!target}
                options={optionsOf(target)}
                value={pair.reference}
                onChange={(reference) => change({ reference })}
              />
              <IconButton
                icon={X}
                label={`Remove pair ${index + 1}`}
                disabled={pairs.length === 1}
                onClick={() => setPairs(pairs.toSpliced(index, 1))}
              />
            </div>
          )
        })}
        <div>
          <Button small icon={Plus} onClick={() => setPairs([...pairs, blankPair])}>
            Add a pair of columns
          </Button>
        </div>
      </Form>
    </Dialog>
  )
}
