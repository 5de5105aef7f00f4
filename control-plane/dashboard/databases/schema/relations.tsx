import { useMutation } from '@tanstack/react-query'
import { Plus, Trash2 } from 'lucide-react'
import { useMemo, useState } from 'react'
import { Link } from 'wouter'
import type { ForeignKey, Table as SchemaTable } from '../../../../shared/schema/schema.ts'
import { useSession } from '../../api/session.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { ConfirmDialog } from '../../ui/dialog.tsx'
import { Section } from '../../ui/page.tsx'
import { Badge } from '../../ui/states.tsx'
import { Table } from '../../ui/table.tsx'
import { toastError } from '../../ui/toast.tsx'
import { Diagram } from './diagram.tsx'
import { editTable, tablePath, type Place } from './edit.ts'
import { RelationDialog } from './relation-dialog.tsx'

export function Relations({ tables, ...place }: Place & { tables: SchemaTable[] }) {
  const { isAdmin } = useSession()
  const [open, setOpen] = useState<'adding' | ForeignKey>()
  const { database, table } = place
  const keys = table.foreignKeys ?? []
  const incoming = useMemo(
    () =>
      tables
        .filter(({ name }) => name !== table.name)
        .flatMap(({ name, foreignKeys = [] }) =>
          foreignKeys.filter((key) => key.table === table.name).map((key) => ({ ...key, table: name })),
        ),
    [tables, table.name],
  )
  const save = (foreignKeys: ForeignKey[]) => editTable(place, { foreignKeys })
  const remove = (gone: ForeignKey) => save(keys.filter((key) => JSON.stringify(key) !== JSON.stringify(gone)))
  const confirm = useMutation({
    mutationFn: (guess: ForeignKey) => save(keys.map((key) => (key === guess ? { ...key, inferred: undefined } : key))),
    onError: toastError,
  })
  const close = () => setOpen(undefined)
  const hasAny = keys.length + incoming.length > 0

  const actionsOf = (key: ForeignKey) =>
    isAdmin && (
      <>
        {key.inferred && (
          <Button small variant="ghost" busy={confirm.isPending} onClick={() => confirm.mutate(key)}>
            Confirm
          </Button>
        )}
        <IconButton small icon={Trash2} label={`Remove the relation to ${key.table}`} onClick={() => setOpen(key)} />
      </>
    )

  return (
    <Section
      title="Relations"
      description={
        hasAny
          ? 'Questions join tables along these.'
          : 'None is known. With one, a question can join this table to another.'
      }
      actions={
        isAdmin && (
          <Button small icon={Plus} onClick={() => setOpen('adding')}>
            Add a relation
          </Button>
        )
      }
    >
      {hasAny && <Diagram {...place} incoming={incoming} outgoing={keys} />}
      {keys.length > 0 && (
        <Table
          label="Relations"
          rows={keys}
          keyOf={(_, index) => index}
          columns={[
            { header: 'Column', cell: ({ columns }) => <code>{columns.join(', ')}</code> },
            {
              header: 'Refers to',
              cell: (key) => (
                <code>
                  <Link href={tablePath(database, key.table)}>{key.table}</Link> ({key.references.join(', ')}){' '}
                  {key.inferred && <Badge tone="warning">Guessed</Badge>}
                </code>
              ),
            },
            { header: 'Actions', kind: 'actions', cell: actionsOf },
          ]}
        />
      )}
      {open === 'adding' && (
        <RelationDialog table={table} tables={tables} onAdd={(key) => save([...keys, key])} onClose={close} />
      )}
      {typeof open === 'object' && (
        <ConfirmDialog
          title={`Remove the relation to ${open.table}?`}
          action="Remove"
          onConfirm={() => remove(open)}
          onClose={close}
        >
          Questions will no longer join along it. The database itself is not changed.
        </ConfirmDialog>
      )}
    </Section>
  )
}
