import { Bookmark, BookmarkCheck } from 'lucide-react'
import { Suspense, lazy, useState } from 'react'
import { useSession } from '../api/session.ts'
import { Button, LinkButton } from '../ui/button.tsx'
import { queryPath } from './queries.ts'

const QueryDialog = lazy(() => import('./query-dialog.tsx'))

/** Makes a saved query of some SQL. Others come to rely on those, so it is for admins. */
export function SaveButton(initial: { database: string; sql: string; description?: string }) {
  const [isOpen, setOpen] = useState(false)
  const [saved, setSaved] = useState<{ name: string; sql: string }>()
  if (!useSession().isAdmin) return null
  const { sql } = initial
  return (
    <>
      {saved?.sql === sql ? (
        <LinkButton small variant="ghost" icon={BookmarkCheck} href={queryPath(saved.name)}>
          Saved
        </LinkButton>
      ) : (
        <Button small variant="ghost" icon={Bookmark} disabled={!sql.trim()} onClick={() => setOpen(true)}>
          Save
        </Button>
      )}
      {isOpen && (
        <Suspense>
          <QueryDialog initial={initial} onSaved={(name) => setSaved({ name, sql })} onClose={() => setOpen(false)} />
        </Suspense>
      )}
    </>
  )
}
