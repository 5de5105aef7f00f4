import { useState } from 'react'
import { limits } from '../../../shared/limits.ts'
import { api, refresh } from '../api/client.ts'
import { named, type Database } from '../api/queries.ts'
import { Dialog } from '../ui/dialog.tsx'
import { TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { counted } from '../ui/format.tsx'
import { saveFile } from '../ui/save-file.ts'
import { toast } from '../ui/toast.tsx'

export function SchemaFileField({ onChoose }: { onChoose: (file?: File) => void }) {
  return (
    <TextField
      label="Schema file"
      hint="A JSON document as Postern exports it, of up to 20 MiB."
      type="file"
      accept=".json,application/json"
      required
      onInput={({ currentTarget }) => onChoose(currentTarget.files?.[0])}
    />
  )
}

/** Sends the file's own bytes, so that the API reads its encoding and names its faults. */
export function uploadOf(file: File | undefined, fields: Record<string, string> = {}) {
  if (!file) throw new Error('Choose a file.')
  if (file.size > limits.schemaBytes)
    throw new Error('A schema has at most 20 MiB. Leave out tables that nobody asks about.')
  const form = new FormData()
  for (const [name, value] of Object.entries(fields)) form.set(name, value)
  form.set('file', file)
  return { bodySerializer: () => form }
}

export function ImportDialog({ database, onClose }: { database: Database; onClose: () => void }) {
  const [file, setFile] = useState<File>()

  async function replace() {
    const request = { params: named(database), body: { tables: [] }, ...uploadOf(file) }
    const { schema } = await api.put('/api/v1/databases/{name}/schema', request)
    await refresh('databases')
    toast(`Imported ${counted(schema.tables.length, 'table')}.`)
    onClose()
  }

  return (
    <Dialog title="Import a schema" onClose={onClose}>
      <Form submit="Import" onSubmit={replace} onCancel={onClose}>
        <p className="muted">It replaces the schema of “{database.name}”. The present one stays under Versions.</p>
        <SchemaFileField onChoose={setFile} />
      </Form>
    </Dialog>
  )
}

export async function exportSchema(database: Database): Promise<void> {
  const document = await api.get('/api/v1/databases/{name}/schema', { params: named(database) })
  saveFile(`${database.name}.json`, new Blob([JSON.stringify(document, null, 2), '\n'], { type: 'application/json' }))
}
