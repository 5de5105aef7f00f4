import { useQuery } from '@tanstack/react-query'
import { useState } from 'react'
import { api, refresh } from '../api/client.ts'
import { Dialog } from '../ui/dialog.tsx'
import { TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { counted } from '../ui/format.tsx'
import { Notice } from '../ui/states.tsx'

export const useRetentionDays = () =>
  useQuery({ queryKey: ['retention'], queryFn: () => api.get('/api/v1/history/retention') }).data?.days

export function RetentionDialog({ saved, onClose }: { saved: number; onClose: () => void }) {
  const [text, setText] = useState(String(saved))
  const days = Number(text)
  const isShorter = days > 0 && days < saved

  async function save() {
    await api.put('/api/v1/history/retention', { body: { days } })
    await refresh('retention', 'history')
    onClose()
  }

  return (
    <Dialog title="Retention" onClose={onClose}>
      <Form submit="Save" danger={isShorter} onSubmit={save} onCancel={onClose}>
        <TextField
          label="Days to keep"
          hint="For the history, and for everybody's conversations."
          type="number"
          min={1}
          max={3650}
          required
          value={text}
          onChange={setText}
        />
        {isShorter && (
          <Notice tone="warning">
            Whatever is older than {counted(days, 'day')} will be deleted. This cannot be undone.
          </Notice>
        )}
      </Form>
    </Dialog>
  )
}
