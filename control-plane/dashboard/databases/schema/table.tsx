import { useMutation } from '@tanstack/react-query'
import { KeyRound, Pencil, Sparkles } from 'lucide-react'
import { useState } from 'react'
import type { Field, Table as SchemaTable } from '../../../../shared/schema/schema.ts'
import { useSession } from '../../api/session.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { counted } from '../../ui/format.tsx'
import { Section } from '../../ui/page.tsx'
import { Badge, ErrorNotice } from '../../ui/states.tsx'
import { Table } from '../../ui/table.tsx'
import { columnsOf, typeName, variantsOf, type Column } from './columns.ts'
import { draftDescriptions, type Place } from './edit.ts'
import { ColumnDialog, TableDialog } from './label-dialogs.tsx'
import { Relations } from './relations.tsx'

/** Another table can be chosen from far down the page. */
function showTop(view: HTMLElement | null): void {
  if (view && view.getBoundingClientRect().top < 0) view.scrollIntoView()
}

export function TableView({ tables, ...place }: Place & { tables: SchemaTable[] }) {
  const { isAdmin } = useSession()
  const [editing, setEditing] = useState<Column | 'table'>()
  const draft = useMutation({ mutationFn: () => draftDescriptions(place) })
  const { name, alias, description, kind = 'table', fields, rowEstimate, primaryKey } = place.table
  const close = () => setEditing(undefined)

  const facts = [
    kind !== 'table' && kind.replaceAll('_', ' '),
    counted(fields.length, 'column'),
    rowEstimate !== undefined && `about ${counted(Math.round(rowEstimate), 'row')}`,
    alias && `also called “${alias}”`,
  ]
  const actions = isAdmin && (
    <>
      <Button
        small
        variant="ghost"
        icon={Sparkles}
        busy={draft.isPending}
        title="The model fills in the descriptions that are missing"
        onClick={() => draft.mutate()}
      >
        Draft descriptions
      </Button>
      <Button small icon={Pencil} onClick={() => setEditing('table')}>
        Edit table
      </Button>
    </>
  )
  const edit = (column: Column) =>
    isAdmin && (
      <IconButton small icon={Pencil} label={`Edit ${column.path.join('.')}`} onClick={() => setEditing(column)} />
    )

  return (
    <div ref={showTop} className="table-view">
      <Section title={name} description={facts.filter(Boolean).join(' · ')} actions={actions}>
        {description && <p>{description}</p>}
        <ErrorNotice error={draft.error} />
        <Table
          label="Columns"
          rows={columnsOf(fields)}
          keyOf={(_, index) => index}
          columns={[
            {
              header: 'Column',
              cell: ({ path }) => (
                <code>
                  {path.join('.')}{' '}
                  {path.length === 1 && primaryKey?.includes(path[0]) && (
                    <KeyRound role="img" aria-label="Primary key" />
                  )}
                </code>
              ),
            },
            {
              header: 'Type',
              kind: 'detail',
              cell: ({ field }) => (
                <span className="muted">
                  {field.nativeType ?? typeName(field)}
                  {field.type === 'nullable' && ', or null'}
                </span>
              ),
            },
            { header: 'Meaning', cell: ({ field }) => <Meaning field={field} /> },
            { header: 'Edit', kind: 'actions', cell: edit },
          ]}
        />
      </Section>
      <Relations {...place} tables={tables} />
      {editing === 'table' ? (
        <TableDialog {...place} onClose={close} />
      ) : (
        editing && <ColumnDialog {...place} column={editing} onClose={close} />
      )}
    </div>
  )
}

const shownVariants = 8

function Meaning({ field }: { field: Field }) {
  const variants = variantsOf(field)
  return (
    <>
      {field.alias && <p>Also called “{field.alias}”</p>}
      {field.description && <p>{field.description}</p>}
      {variants.length > 0 && (
        <p className="row variants">
          {variants.slice(0, shownVariants).map(({ value, alias }, index) => (
            <Badge key={index}>{alias ? `${value}: ${alias}` : String(value)}</Badge>
          ))}
          {variants.length > shownVariants && (
            <span className="muted small">and {variants.length - shownVariants} more</span>
          )}
        </p>
      )}
    </>
  )
}
