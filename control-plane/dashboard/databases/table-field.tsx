import { useId } from 'react'
import type { Table } from '../../../shared/schema/schema.ts'
import { TextField } from '../ui/fields.tsx'

interface Props {
  label: string
  tables: Table[]
  value: string
  required?: boolean
  onChange: (name: string) => void
}

/** A table's name, completed while it is typed: a list of 5,000 would be no help. */
export function TableField({ tables, ...field }: Props) {
  const listId = useId()
  const typed = field.value.toLowerCase()
  const matches = tables.filter(({ name }) => name.toLowerCase().includes(typed)).slice(0, 50)
  return (
    <>
      <TextField list={listId} spellCheck={false} autoCapitalize="off" {...field} />
      <datalist id={listId}>
        {matches.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </>
  )
}
