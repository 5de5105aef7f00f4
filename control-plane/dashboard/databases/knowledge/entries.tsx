import { Pencil, Plus, Trash2 } from 'lucide-react'
import { useState } from 'react'
import type { Table as SchemaTable } from '../../../../shared/schema/schema.ts'
import { useSession } from '../../api/session.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { ConfirmDialog, Dialog } from '../../ui/dialog.tsx'
import { TextField } from '../../ui/fields.tsx'
import { Form } from '../../ui/form.tsx'
import { Section } from '../../ui/page.tsx'
import { Table } from '../../ui/table.tsx'
import type { Kind } from './kinds.tsx'

interface Props<Entry> {
  kind: Kind<Entry>
  entries: Entry[]
  tables: SchemaTable[]
  onReplace: (before: Entry | undefined, after: Entry | undefined) => Promise<void>
}

const mostShown = 50

/** One of the lists in a database's knowledge, with its dialogs. */
export function Entries<Entry>({ kind, entries, tables, onReplace }: Props<Entry>) {
  const { isAdmin } = useSession()
  const [search, setSearch] = useState('')
  const [editing, setEditing] = useState<{ before?: Entry; draft: Entry }>()
  const [removing, setRemoving] = useState<Entry>()
  const { title, noun, description, nameOf } = kind
  const found = entries.filter((entry) => nameOf(entry).toLowerCase().includes(search.toLowerCase()))
  const close = () => setEditing(undefined)

  const actionsOf = (entry: Entry) =>
    isAdmin && (
      <>
        <IconButton
          small
          icon={Pencil}
          label={`Edit ${nameOf(entry)}`}
          onClick={() => setEditing({ before: entry, draft: entry })}
        />
        <IconButton small icon={Trash2} label={`Remove ${nameOf(entry)}`} onClick={() => setRemoving(entry)} />
      </>
    )
  const add = isAdmin && (
    <Button icon={Plus} onClick={() => setEditing({ draft: kind.blank })}>
      Add {noun}
    </Button>
  )

  return (
    <Section title={title} description={description} actions={add}>
      {(entries.length > 10 || search) && (
        <TextField
          label={`Search ${title}`}
          hideLabel
          type="search"
          placeholder="Search"
          value={search}
          onChange={setSearch}
        />
      )}
      {found.length > 0 ? (
        <Table
          label={title}
          rows={found.slice(0, mostShown)}
          keyOf={(_, index) => index}
          columns={[...kind.columns, { header: 'Actions', kind: 'actions', cell: actionsOf }]}
        />
      ) : (
        <p className="none muted">{search ? 'Nothing matches.' : kind.whenEmpty}</p>
      )}
      {found.length > mostShown && (
        <p className="muted small">
          The first {mostShown} of {found.length.toLocaleString('en')}. Search for the others.
        </p>
      )}
      {editing && (
        <Dialog title={`${editing.before ? 'Edit' : 'Add'} ${noun}`} onClose={close} wide>
          <Form
            submit="Save"
            onSubmit={() => onReplace(editing.before, kind.cleaned(editing.draft)).then(close)}
            onCancel={close}
          >
            {kind.fields(
              editing.draft,
              (part) => setEditing({ ...editing, draft: { ...editing.draft, ...part } }),
              tables,
            )}
          </Form>
        </Dialog>
      )}
      {removing && (
        <ConfirmDialog
          title={`Remove “${nameOf(removing)}”?`}
          action="Remove"
          onConfirm={() => onReplace(removing, undefined)}
          onClose={() => setRemoving(undefined)}
        >
          Later questions are answered without it.
        </ConfirmDialog>
      )}
    </Section>
  )
}
