import { useMutation } from '@tanstack/react-query'
import { BadgeCheck, ThumbsUp } from 'lucide-react'
import { useState } from 'react'
import { api, refresh } from '../api/client.ts'
import { named, type Database } from '../api/queries.ts'
import { useSession } from '../api/session.ts'
import { SqlText } from '../results/sql-text.tsx'
import { Button } from '../ui/button.tsx'
import { Dialog } from '../ui/dialog.tsx'
import { TextField } from '../ui/fields.tsx'
import { Form } from '../ui/form.tsx'
import { toastError } from '../ui/toast.tsx'

interface Props {
  database: Database
  question: string
  isFollowUp: boolean
  sql: string
}

/** Saves the question and its SQL as a verified example. That steers everyone's answers, so it is for admins. */
export function VerifyButton({ database, question, isFollowUp, sql }: Props) {
  const [wording, setWording] = useState<string>()
  const save = useMutation({
    mutationFn: (question: string) =>
      api.post('/api/v1/databases/{name}/knowledge/examples', { params: named(database), body: { question, sql } }),
    onSuccess: () => refresh('knowledge'),
  })
  if (!useSession().isAdmin) return null

  function verify() {
    if (save.isSuccess) return
    if (isFollowUp) setWording(question)
    else save.mutate(question, { onError: toastError })
  }

  const close = () => setWording(undefined)
  return (
    <>
      <Button
        small
        variant="ghost"
        icon={save.isSuccess ? BadgeCheck : ThumbsUp}
        busy={save.isPending}
        onClick={verify}
      >
        {save.isSuccess ? 'Saved as an example' : 'This is right'}
      </Button>
      {wording !== undefined && (
        <Dialog title="Save as a verified example" onClose={close} wide>
          <Form submit="Save example" onSubmit={() => save.mutateAsync(wording).then(close)} onCancel={close}>
            <TextField
              label="Question"
              hint="An example is read without its conversation. Word it so that it stands alone."
              required
              value={wording}
              onChange={setWording}
            />
            <SqlText sql={sql} />
          </Form>
        </Dialog>
      )}
    </>
  )
}
